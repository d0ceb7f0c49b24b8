package client

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/ballast-risk/ballast/internal/names"
	"github.com/ballast-risk/ballast/internal/studyfile"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
)

const (
	// With its framing, a chunk fits a buffer of 256 KiB.
	chunkSize = 248 << 10
	// A drop is sent this often, with growing pauses, while the server is unavailable.
	attempts   = 4
	firstPause = 250 * time.Millisecond
)

// Drop is files to send to a pool, with or without a study.
type Drop struct {
	// Pool is the pool's id.
	Pool   string
	Header *ingestionv1.DropHeader
	Files  []File
}

// File is one file of a drop.
type File struct {
	*ingestionv1.DropFile
	// Open reads it from its start. It is called again if the drop is retried.
	Open func() (io.ReadCloser, error)
}

// LocalFile returns a file on this machine, to be sent under a name.
func LocalFile(name, path string) File {
	return File{&ingestionv1.DropFile{Name: name}, func() (io.ReadCloser, error) { return os.Open(path) }}
}

// MemoryFile returns a file with the given bytes.
func MemoryFile(name string, content []byte) File {
	return File{&ingestionv1.DropFile{Name: name}, func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(content)), nil }}
}

// LoadStudy returns the drop of a study file on this machine and the files that it names.
func LoadStudy(path string) (Drop, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, studyfile.DefaultName)
	}
	file, err := os.Open(path)
	if err != nil {
		return Drop{}, fmt.Errorf("the study file cannot be read: %w", err)
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, studyfile.MaxBytes+1))
	if err != nil {
		return Drop{}, fmt.Errorf("the study file cannot be read: %w", err)
	}
	return StudyDrop(filepath.Base(path), text, func(name string) (io.ReadCloser, error) {
		if name = filepath.FromSlash(name); !filepath.IsAbs(name) {
			// Not Join, which would take ../ from the path's text and not from the folder that it links to.
			name = filepath.Dir(path) + string(filepath.Separator) + name
		}
		if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
			return nil, fmt.Errorf("%s is not a file", name)
		}
		return os.Open(name)
	})
}

// StudyDrop returns the drop of a study and the files that it names. Most problems are left to the server, which
// reports them with those of the data: a file that is not there may be one that the pool already has.
func StudyDrop(name string, text []byte, open func(name string) (io.ReadCloser, error)) (Drop, error) {
	document, err := studyfile.Parse(name, text)
	if document == nil || document.Study.GetPool() == "" {
		return Drop{}, err
	}
	drop := Drop{Pool: names.Slug(document.Study.GetPool()), Header: &ingestionv1.DropHeader{StudyYaml: text, StudyFileName: name}}
	for _, name := range studyfile.FileNames(document.Study) {
		if studyfile.CheckFileName(name) != nil {
			continue
		}
		file, err := open(name)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return Drop{}, fmt.Errorf("%s names %s, which cannot be read: %w", document.Name, name, err)
		}
		_ = file.Close()
		drop.Files = append(drop.Files, File{&ingestionv1.DropFile{Name: name}, func() (io.ReadCloser, error) { return open(name) }})
	}
	return drop, nil
}

// Send sends a drop. It gives it a request id if it has none, so that trying again cannot store it twice.
func (c *Client) Send(ctx context.Context, drop Drop) (*ingestionv1.DropResponse, error) {
	drop.Header = cmp.Or(proto.CloneOf(drop.Header), &ingestionv1.DropHeader{})
	drop.Header.RequestId = cmp.Or(drop.Header.GetRequestId(), rand.Text())
	for attempt := 1; ; attempt++ {
		response, err := c.sendOnce(ctx, drop)
		if status.Code(err) != codes.Unavailable || attempt == attempts || !pause(ctx, firstPause<<(attempt-1)) {
			return response, err
		}
	}
}

// pause reports whether the time passed before ctx ended.
func pause(ctx context.Context, length time.Duration) bool {
	select {
	case <-time.After(length):
		return true
	case <-ctx.Done():
		return false
	}
}

func (c *Client) sendOnce(ctx context.Context, drop Drop) (*ingestionv1.DropResponse, error) {
	// Leaving early cancels the stream, so that the server never takes half a drop for a whole one.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := c.Ingestion.Drop(ctx)
	if err != nil {
		return nil, err
	}
	err = stream.Send(&ingestionv1.DropRequest{Parent: names.Pool(drop.Pool), Header: drop.Header})
	for _, file := range drop.Files {
		if err == nil {
			err = sendFile(file, stream.Send)
		}
	}
	// Send returns io.EOF when the server has answered early; the answer says why.
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return stream.CloseAndRecv()
}

func sendFile(file File, send func(*ingestionv1.DropRequest) error) error {
	content, err := file.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	// Sending encodes the message, and no handler on the connection keeps it, so one buffer serves for all.
	var chunk bytes.Buffer
	for start := file.DropFile; ; start = nil {
		chunk.Reset()
		if _, err := chunk.ReadFrom(io.LimitReader(content, chunkSize)); err != nil {
			return fmt.Errorf("%s cannot be read: %w", file.GetName(), err)
		}
		if err := send(&ingestionv1.DropRequest{File: start, Chunk: chunk.Bytes()}); err != nil || chunk.Len() < chunkSize {
			return err
		}
	}
}

// Outcome says what a drop did, in a few lines.
func Outcome(response *ingestionv1.DropResponse) []string {
	var lines []string
	for _, input := range response.GetInputs() {
		line := fmt.Sprintf("%s: %s of %s", input.GetFileName(), input.GetRole(), input.GetProgram())
		if input.GetValuationDate() != "" {
			line += " at " + input.GetValuationDate()
		}
		lines = append(lines, line)
	}
	valuation := response.GetValuation()
	for _, revision := range response.GetRevisions() {
		lines = append(lines, "New revision "+revision.GetName())
	}
	if len(response.GetRevisions()) == 0 && len(valuation.GetWaiting()) == 0 {
		lines = append(lines, "No new revision: the inputs are those of "+valuation.GetRevision())
	}
	for _, wait := range valuation.GetWaiting() {
		lines = append(lines, valuation.GetName()+" is "+wait.GetMessage())
	}
	return lines
}
