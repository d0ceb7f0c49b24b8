package e2e

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/e2e/harness"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	projectionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/projection/v1"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

// The faults in this file apply to both set-ups. Here they meet the embedded one.

func TestEmbeddedSurvivesKill(t *testing.T) {
	d := harness.Serve(t)
	survives(t, d, func(int, *rand.Rand) {
		d.Servers[0].Kill()
		d.Start()
	})
}

func TestEmbeddedSurvivesLosingItsStreamFolder(t *testing.T) {
	d := harness.Serve(t)
	survives(t, d, func(int, *rand.Rand) {
		d.Servers[0].Kill()
		if err := os.RemoveAll(filepath.Join(d.Servers[0].Dir, "nats")); err != nil {
			t.Fatal(err)
		}
		d.Start()
	})
}

func TestEmbeddedSurvivesRestarts(t *testing.T) {
	d := harness.Serve(t)
	survives(t, d, func(int, *rand.Rand) {
		d.Stop()
		d.Start()
	})
}

func TestEmbeddedSurvivesDeletedStream(t *testing.T)   { deleteStream(t, serveWithNATS(t)) }
func TestEmbeddedSurvivesShuffledEvents(t *testing.T)  { shuffleEvents(t, serveWithNATS(t)) }
func TestEmbeddedKeepsNothingOfCutUpload(t *testing.T) { cutUploads(t, harness.Serve(t)) }
func TestEmbeddedIsFairToSmallPools(t *testing.T)      { crowdOut(t, harness.Serve(t)) }
func TestEmbeddedFinishesUploadAtStop(t *testing.T)    { stopDuringUpload(t, harness.Serve(t)) }

func serveWithNATS(t *testing.T) *harness.Deployment {
	address := harness.FreeAddress(t)
	d := harness.Serve(t, "--nats-listen", address)
	password, err := os.ReadFile(filepath.Join(d.Servers[0].Dir, "nats-ballast.password"))
	if err != nil {
		t.Fatal(err)
	}
	d.NATS = fmt.Sprintf("nats://ballast:%s@%s", strings.TrimSpace(string(password)), address)
	return d
}

const eventStream = "BALLAST"

func connectJetStream(t *testing.T, d *harness.Deployment) jetstream.JetStream {
	t.Helper()
	conn, err := nats.Connect(d.NATS, nats.Timeout(harness.Patience), nats.MaxReconnects(-1), nats.ReconnectWait(100*time.Millisecond))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(5*time.Second))
	if err != nil {
		t.Fatal(err)
	}
	return js
}

func deleteStream(t *testing.T, d *harness.Deployment) {
	js := connectJetStream(t, d)
	survives(t, d, func(int, *rand.Rand) {
		harness.Eventually(t, func() error { return js.DeleteStream(context.Background(), eventStream) })
	})
}

// shuffleEvents repeats recent events in a random order while their revisions are under way. Then it has every
// consumer start again, so that the whole history arrives once more, mixed with the new events.
func shuffleEvents(t *testing.T, d *harness.Deployment) {
	js, ctx, repeated := connectJetStream(t, d), context.Background(), 0
	survives(t, d, func(round int, random *rand.Rand) {
		harness.Eventually(t, func() error {
			stream, err := js.Stream(ctx, eventStream)
			if err != nil {
				return err
			}
			last := int(stream.CachedInfo().State.LastSeq)
			for _, back := range random.Perm(min(last, 10*workloadPools)) {
				event, err := stream.GetMsg(ctx, uint64(last-back))
				if err != nil {
					return err
				}
				if _, err := js.Publish(ctx, event.Subject, event.Data); err != nil {
					return err
				}
				repeated++
			}
			if repeated == 0 {
				return errors.New("there is no event to repeat")
			}
			if _, err := js.Publish(ctx, "ballast.v1.data.accepted.pool-0", []byte("not an event")); err != nil || round%8 != 1 {
				return err
			}
			for name := range stream.ConsumerNames(ctx).Name() {
				err = errors.Join(err, stream.DeleteConsumer(ctx, name))
			}
			return err
		})
	})
}

func cutUploads(t *testing.T, d *harness.Deployment) {
	files := harness.ExampleFiles(t, "oakland-liability-2005")
	first := d.Value("oakland", files)
	// Every line of it is good, so only the way that it ends can give it away.
	changed := strings.Replace(files["losses.csv"], ",256407,", ",256408,", 1)

	ctx, cancel := context.WithCancel(t.Context())
	if _, err := d.Send(ctx, "oakland", "cut", harness.Files{"losses.csv": changed}); err != nil {
		t.Fatal(err)
	}
	time.Sleep(200 * time.Millisecond) // For the bytes to arrive. If they do not, the test proves less but still holds.
	cancel()

	part := "--cut\r\nContent-Disposition: form-data; name=\"file\"; filename=\"losses.csv\"\r\n\r\n" + changed
	for _, body := range []string{part, part + "\r\n--cut\r\n"} {
		for _, promised := range []int{len(body), len(body) + 100} {
			conn, err := net.Dial("tcp", strings.TrimPrefix(d.URL, "http://"))
			if err != nil {
				t.Fatal(err)
			}
			fmt.Fprintf(conn, "POST /v1/pools/oakland/drops HTTP/1.1\r\nHost: %s\r\nAuthorization: Bearer %s\r\nConnection: close\r\n"+
				"Content-Type: multipart/form-data; boundary=cut\r\nContent-Length: %d\r\n\r\n%s", conn.RemoteAddr(), d.Token, promised, body)
			if promised > len(body) {
				_ = conn.(*net.TCPConn).CloseWrite()
			}
			answer, _ := io.ReadAll(conn)
			if _ = conn.Close(); strings.HasPrefix(string(answer), "HTTP/1.1 200") {
				t.Errorf("a form that ends in %q, with %d of %d bytes, was accepted", body[len(body)-10:], len(body), promised)
			}
		}
	}

	// A stop waits for whatever the uploads have set going.
	d.Stop()
	d.Start()
	if got := readBooks(t, d.Client); len(got) != 1 || got[first] == nil {
		t.Errorf("there are %d revisions", len(got))
	}
	stored, err := d.Ingestion.ListFiles(t.Context(), &ingestionv1.ListFilesRequest{Parent: "pools/oakland"})
	if want := len(files) - 1; err != nil || len(stored.GetFiles()) != want {
		t.Errorf("%d files are stored, want %d: %v", len(stored.GetFiles()), want, err)
	}
	whole, err := d.Drop(t.Context(), "oakland", "cut", harness.Files{"losses.csv": changed})
	if err != nil || len(whole.GetRevisions()) != 1 {
		t.Errorf("sent whole, the file made %d revisions: %v", len(whole.GetRevisions()), err)
	}
}

func stopDuringUpload(t *testing.T, d *harness.Deployment) {
	upload, err := d.Send(t.Context(), "oakland", "", harness.ExampleFiles(t, "oakland-liability-2005"))
	if err != nil {
		t.Fatal(err)
	}
	// Calls on one connection arrive in order, so after this one the upload has begun.
	if _, err := d.Ingestion.ListPools(t.Context(), &ingestionv1.ListPoolsRequest{}); err != nil {
		t.Fatal(err)
	}
	front, stopped := d.Servers[len(d.Servers)-1], make(chan struct{})
	go func() {
		defer close(stopped)
		front.Stop()
	}()
	harness.Eventually(t, func() error {
		if code, _, _ := front.Get("/readyz"); code == http.StatusOK {
			return errors.New("the server is still ready")
		}
		return nil
	})
	response, err := upload.CloseAndRecv()
	<-stopped
	if err != nil {
		t.Fatalf("the upload was not allowed to finish: %v", err)
	}
	d.Start()
	d.Await(response.GetValuation().GetRevision())
}

// crowdOut has one pool send many long studies and another many failing ones, and sees a small pool finish
// first. Then it cancels the long ones, wherever they are running.
func crowdOut(t *testing.T, d *harness.Deployment) {
	var huge []string
	var lastFailing string
	for i := range 12 {
		long, err := d.Drop(t.Context(), "huge", "", hugeStudy(i))
		if err != nil {
			t.Fatal(err)
		}
		failing, err := d.Drop(t.Context(), "failing", "", failingStudy(i))
		if err != nil {
			t.Fatal(err)
		}
		huge, lastFailing = append(huge, long.GetValuation().GetRevision()), failing.GetValuation().GetRevision()
	}
	d.Value("small", harness.ExampleFiles(t, "oakland-liability-2005"))
	if report, err := d.Watch(t.Context(), lastFailing); report.GetState() != reportingv1.State_STATE_FAILED || len(report.GetFindings()) == 0 {
		t.Errorf("the failing study is %v: %v", report, err)
	}
	projection := projectionv1.NewProjectionServiceClient(d.Conn)
	for i, revision := range slices.Backward(huge) {
		_, err := projection.CancelProjection(t.Context(), &projectionv1.CancelProjectionRequest{Name: revision})
		if status.Code(err) == codes.FailedPrecondition && i < len(huge)-1 {
			continue
		} else if err != nil {
			t.Fatalf("the other pools should have finished before the huge one: %v", err)
		}
		if report, err := d.Watch(t.Context(), revision); !strings.Contains(fmt.Sprint(report.GetFindings()), "cancelled") {
			t.Errorf("a cancelled revision is %v: %v", report, err)
		}
	}
	d.Value("huge", twentyYears(0))
}
