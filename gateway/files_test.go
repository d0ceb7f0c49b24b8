package gateway_test

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/internal/rpc"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

// recorder stands in for the services, to show exactly what the gateway sends them and makes of their answers.
type recorder struct {
	accessv1.UnimplementedAccessServiceServer
	ingestionv1.UnimplementedIngestionServiceServer
	reportingv1.UnimplementedReportingServiceServer
	accepted chan string
}

func startRecorder(t *testing.T) (*recorder, *browser) {
	t.Helper()
	r := &recorder{accepted: make(chan string, 1000)}
	server := rpc.NewServer(rpc.Guard{}, &rpc.Router{}, slog.New(slog.DiscardHandler))
	accessv1.RegisterAccessServiceServer(server, r)
	ingestionv1.RegisterIngestionServiceServer(server, r)
	reportingv1.RegisterReportingServiceServer(server, r)
	server.Serve(nil)
	conn := must(server.Dial())
	t.Cleanup(func() {
		conn.Close()
		server.Shutdown(context.Background())
		if len(r.accepted) > 0 {
			t.Errorf("a drop was accepted that should not have been: %s", <-r.accepted)
		}
	})
	return r, newBrowser(serveReplicas(t, httptest.NewUnstartedServer(nil), conn))
}

func (*recorder) WhoAmI(context.Context, *accessv1.WhoAmIRequest) (*accessv1.WhoAmIResponse, error) {
	return &accessv1.WhoAmIResponse{}, nil
}

func (r *recorder) Drop(stream ingestionv1.IngestionService_DropServer) error {
	var seen strings.Builder
	for {
		m, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			r.accepted <- seen.String()
			return stream.SendAndClose(&ingestionv1.DropResponse{StudyVersion: "made"})
		} else if err != nil {
			return err
		} else if m.GetParent() == "pools/closed" {
			return status.Error(codes.PermissionDenied, "closed")
		}
		if h := m.GetHeader(); h != nil {
			fmt.Fprintf(&seen, "%s %s=%s %s %v", m.GetParent(), h.GetStudyFileName(), h.GetStudyYaml(), h.GetReason(), h.GetValidateOnly())
		}
		if f := m.GetFile(); f != nil {
			fmt.Fprintf(&seen, "|%s %s %s=", f.GetProgram(), f.GetValuationDate(), f.GetName())
		}
		seen.Write(m.GetChunk())
	}
}

func (*recorder) DescribeFile(stream ingestionv1.IngestionService_DescribeFileServer) error {
	first, second := must(stream.Recv()), must(stream.Recv())
	return status.Errorf(codes.Aborted, "%s %s %s %s %s", first.GetParent(), first.GetRole(), first.GetSource().GetSheet(), first.GetSource().GetFile(), second.GetChunk())
}

// form writes parts given as NAME=VALUE or NAME@FILE=CONTENT, and returns the body and its content type.
func form(parts ...string) (body []byte, contentType string) {
	var buffer bytes.Buffer
	w := multipart.NewWriter(&buffer)
	for _, part := range parts {
		name, value, _ := strings.Cut(part, "=")
		if name, file, isFile := strings.Cut(name, "@"); isFile {
			must(io.WriteString(must(w.CreateFormFile(name, file)), value))
		} else {
			must(io.WriteString(must(w.CreateFormField(name)), value))
		}
	}
	w.Close()
	return buffer.Bytes(), w.FormDataContentType()
}

func (b *browser) upload(target string, parts ...string) answer {
	body, contentType := form(parts...)
	return b.send(http.MethodPost, target, bytes.NewReader(body), "Content-Type", contentType)
}

func TestUpload(t *testing.T) {
	r, b := startRecorder(t)
	large := strings.Repeat("0123456789\r\n", 100_000)
	for want, parts := range map[string][]string{
		"pools/a s.yaml=pool: A why true|gl 2024-06-30 data/a.csv=1|gl 2024-06-30 é.csv=|wc 2024-06-30 c.csv=" + large: {
			"file@s.yaml=pool: A", "reason=why", "program=gl", "valuation_date=2024-06-30", "file@data/a.csv=1", "x@é.csv=", "program=wc", "file@c.csv=" + large,
		},
		"pools/a s.txt=pool: A  true": {"study@s.txt=pool: A", "file@="},
	} {
		got := b.upload("/v1/pools/a/drops?validate_only=true", parts...)
		if got.code != http.StatusOK || !strings.Contains(got.body, `"study_version"`) {
			t.Fatalf("%d %s", got.code, got.body)
		}
		if seen := <-r.accepted; seen != want {
			t.Errorf("the service saw %.200q, want %.200q", seen, want)
		}
	}
	for want, parts := range map[string][]string{
		"must come before the file it describes": {"file@a.csv=1", "program=gl"},
		"must come before the first data file":   {"file@a.csv=1", "study@s.yaml=pool: A"},
		"is not a field of a drop":               {"file=a.csv"},
		"takes one study":                        {"file@a.yaml=1", "file@b.yml=1"},
		"true or false":                          {"validate_only=perhaps"},
		"not UTF-8":                              {"reason=\xff"},
		"larger than the limit":                  {"study@s.yaml=" + strings.Repeat("#", 8<<20+1)},
	} {
		if got := b.upload("/v1/pools/a/drops", parts...); got.code != http.StatusBadRequest || !strings.Contains(got.body, want) {
			t.Errorf("got %d %s, want %q", got.code, got.body, want)
		}
	}
	if got := b.upload("/v1/pools/closed/drops", "file@a.csv="+large[:200_000]); got.code != http.StatusForbidden {
		t.Errorf("a refusal in mid-upload: %d %s", got.code, got.body)
	}
	got := b.upload("/v1/pools/a/readings", `request={"source": {"sheet": "Claims"}}`, "role=exposure", "file@a.xlsx=1")
	if !strings.Contains(got.body, "pools/a exposure Claims a.xlsx 1") {
		t.Errorf("describing a file: %s", got.body)
	}
}

func TestAnUploadCutOffAnywhereIsNotAccepted(t *testing.T) {
	_, b := startRecorder(t)
	body, contentType := form("study@s.yaml=pool: A", "file@a.csv=1,2\r\n3,4\r\n", "file@b.csv=5,6\r\n")
	for length := range len(body) - len("\r\n") {
		if got := b.send(http.MethodPost, "/v1/pools/a/drops", bytes.NewReader(body[:length]), "Content-Type", contentType); got.code != http.StatusBadRequest {
			t.Errorf("cut after %q: %d %s", body[max(length-30, 0):length], got.code, got.body)
		}
	}
}

const awkwardName = `../"q";` + "\r\nX: é.html"

func (*recorder) DownloadFile(_ *ingestionv1.DownloadFileRequest, stream ingestionv1.IngestionService_DownloadFileServer) error {
	return errors.Join(
		stream.Send(&ingestionv1.DownloadFileResponse{File: &ingestionv1.File{FileName: awkwardName, SizeBytes: 8}}),
		stream.Send(&ingestionv1.DownloadFileResponse{Chunk: []byte("<script>")}))
}

func (*recorder) DownloadDocument(r *reportingv1.DownloadDocumentRequest, stream reportingv1.ReportingService_DownloadDocumentServer) error {
	name := r.GetName()[strings.LastIndex(r.GetName(), "/")+1:]
	if name == "missing" {
		return status.Error(codes.NotFound, "no such document")
	}
	document := &reportingv1.Document{FileName: name, MediaType: map[string]string{"report.html": "text/html; charset=utf-8", "report.pdf": "application/pdf"}[name]}
	err := stream.Send(&reportingv1.DownloadDocumentResponse{Document: document, Chunk: []byte("one ")})
	if name == "broken" {
		return errors.Join(stream.Send(&reportingv1.DownloadDocumentResponse{Chunk: make([]byte, 1<<16)}), status.Error(codes.Unavailable, "gone"))
	}
	return errors.Join(err, stream.Send(&reportingv1.DownloadDocumentResponse{Chunk: []byte("two")}))
}

func (*recorder) ExportRevision(_ *ingestionv1.ExportRevisionRequest, stream ingestionv1.IngestionService_ExportRevisionServer) error {
	return errors.Join(
		stream.Send(&ingestionv1.ExportRevisionResponse{FileName: "study.yaml", Chunk: []byte("pool")}),
		stream.Send(&ingestionv1.ExportRevisionResponse{Chunk: []byte(": A")}),
		stream.Send(&ingestionv1.ExportRevisionResponse{FileName: "a.csv", Chunk: []byte("1")}))
}

func TestDownload(t *testing.T) {
	_, b := startRecorder(t)
	const revision = "/v1/pools/a/valuations/2024-06-30/revisions/2"
	for target, want := range map[string][]string{
		revision + "/documents/report.html":                          {"text/html; charset=utf-8", "inline", "report.html", "one two"},
		revision + "/documents/report.html?download":                 {"text/html; charset=utf-8", "attachment", "report.html", "one two"},
		revision + "/documents/report.pdf":                           {"application/pdf", "attachment", "report.pdf", "one two"},
		"/v1/pools/a/files/" + strings.Repeat("0", 64) + ":download": {"application/octet-stream", "attachment", awkwardName[3:], "<script>"},
	} {
		a := b.get(target)
		disposition, parameters, _ := mime.ParseMediaType(a.header.Get("Content-Disposition"))
		if got := []string{a.header.Get("Content-Type"), disposition, parameters["filename"], a.body}; !slices.Equal(got, want) || a.cutOff {
			t.Errorf("%s: %q, want %q", target, got, want)
		}
		if policy := a.header.Get("Content-Security-Policy"); !strings.Contains(policy, "sandbox") || strings.Contains(policy, "script") {
			t.Errorf("%s could run a script: %s", target, policy)
		}
	}
	if got := b.get(revision + "/documents/missing"); got.code != http.StatusNotFound || got.header.Get("Content-Disposition") != "" {
		t.Errorf("a missing document: %+v", got)
	}
	if !b.get(revision + "/documents/broken").cutOff {
		t.Error("half a document arrived as a whole one")
	}

	export := b.get(revision + ":export")
	var files []string
	for _, file := range must(zip.NewReader(strings.NewReader(export.body), int64(len(export.body)))).File {
		files = append(files, file.Name+"="+string(must(io.ReadAll(must(file.Open())))))
	}
	if !slices.Equal(files, []string{"study.yaml=pool: A", "a.csv=1"}) || !strings.Contains(export.header.Get("Content-Disposition"), "a-2024-06-30-revision-2.zip") {
		t.Errorf("the export holds %q, with %v", files, export.header)
	}
}
