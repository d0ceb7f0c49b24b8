// Client sends a study to a Ballast server on this machine, waits for its valuation, and prints each program's losses.
//
//	BALLAST_TOKEN=… go run ./examples/client POOL STUDY.yaml FILE...
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"

	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 4 {
		log.Fatal("usage: client POOL STUDY.yaml FILE...")
	}
	if err := run(os.Args[1], os.Args[2], os.Args[3:]); err != nil {
		log.Fatal(err)
	}
}

func run(pool, study string, files []string) error {
	// For a server on another machine, use credentials.NewTLS.
	conn, err := grpc.NewClient(cmp.Or(os.Getenv("BALLAST_SERVER"), "127.0.0.1:9090"), grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return err
	}
	defer conn.Close()
	ctx := metadata.AppendToOutgoingContext(context.Background(), "authorization", "Bearer "+os.Getenv("BALLAST_TOKEN"))

	dropped, err := drop(ctx, ingestionv1.NewIngestionServiceClient(conn), pool, study, files)
	if err != nil {
		return err
	}
	revision := dropped.GetValuation().GetRevision()
	report, err := await(ctx, reportingv1.NewReportingServiceClient(conn), revision)
	if err != nil {
		return err
	}
	fmt.Println(revision)
	for _, p := range report.GetSummary().GetPrograms() {
		fmt.Printf("%s: paid %.0f, case reserves %.0f, outstanding %.0f\n", p.GetProgram(), p.GetPaid(), p.GetCaseReserves(), p.GetOutstanding())
	}
	return nil
}

// drop sends the study and then each file, in chunks. The server stores all of it or nothing.
func drop(ctx context.Context, ingestion ingestionv1.IngestionServiceClient, pool, study string, files []string) (*ingestionv1.DropResponse, error) {
	text, err := os.ReadFile(study)
	if err != nil {
		return nil, err
	}
	messages := []*ingestionv1.DropRequest{{Parent: "pools/" + pool, Header: &ingestionv1.DropHeader{StudyYaml: text}}}
	for _, path := range files {
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		messages = append(messages, &ingestionv1.DropRequest{File: &ingestionv1.DropFile{Name: filepath.Base(path)}})
		for chunk := range slices.Chunk(data, 1<<20) {
			messages = append(messages, &ingestionv1.DropRequest{Chunk: chunk})
		}
	}
	stream, err := ingestion.Drop(ctx)
	if err != nil {
		return nil, err
	}
	for _, message := range messages {
		if err := stream.Send(message); errors.Is(err, io.EOF) {
			break // The server has refused the drop; closing the stream gives its reason.
		} else if err != nil {
			return nil, err
		}
	}
	return stream.CloseAndRecv()
}

// await follows a revision until it is ready or has failed.
func await(ctx context.Context, reporting reportingv1.ReportingServiceClient, revision string) (*reportingv1.Report, error) {
	stream, err := reporting.WatchReports(ctx, &reportingv1.WatchReportsRequest{Name: revision})
	for err == nil {
		var change *reportingv1.WatchReportsResponse
		change, err = stream.Recv()
		switch report := change.GetReport(); report.GetState() {
		case reportingv1.State_STATE_READY:
			return report, nil
		case reportingv1.State_STATE_FAILED:
			return nil, fmt.Errorf("%s failed: %v", revision, report.GetFindings())
		}
	}
	return nil, err
}
