package client

import (
	"context"
	"errors"
	"io"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/internal/finding"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

// patience is how long Wait goes on asking a server that has stopped answering.
const patience = 2 * time.Minute

// Wait follows a revision until it is ready, also through a restart of the server, and tells watch, if that is not
// nil, of each change. A failed revision is a *finding.Error.
func (c *Client) Wait(ctx context.Context, revision string, watch func(*reportingv1.WatchReportsResponse)) (*reportingv1.Report, error) {
	var lost time.Time
	for {
		stream, err := c.Reporting.WatchReports(ctx, &reportingv1.WatchReportsRequest{Name: revision})
		for err == nil {
			var change *reportingv1.WatchReportsResponse
			if change, err = stream.Recv(); err != nil {
				break
			}
			lost = time.Time{}
			if watch != nil {
				watch(change)
			}
			switch report := change.GetReport(); report.GetState() {
			case reportingv1.State_STATE_READY:
				return report, nil
			case reportingv1.State_STATE_FAILED:
				problems := finding.List(report.GetFindings())
				if problems.Err() == nil {
					problems.Errorf(finding.Place{}, "%s could not be valued: the pool's actuary can see why", revision)
				}
				return report, problems.Err()
			default:
			}
		}
		if lost.IsZero() {
			lost = time.Now()
		}
		if !errors.Is(err, io.EOF) && status.Code(err) != codes.Unavailable || time.Since(lost) > patience || !pause(ctx, firstPause) {
			return nil, err
		}
	}
}

// SaveDocuments writes every document of a ready revision into a folder, and returns them.
func (c *Client) SaveDocuments(ctx context.Context, revision, dir string) ([]*reportingv1.Document, error) {
	documents, err := All(func(token string) ([]*reportingv1.Document, string, error) {
		page, err := c.Reporting.ListDocuments(ctx, &reportingv1.ListDocumentsRequest{Parent: revision, PageSize: 1000, PageToken: token})
		return page.GetDocuments(), page.GetNextPageToken(), err
	})
	if err != nil {
		return nil, err
	}
	return documents, fill(dir, func(out *folder) error {
		for _, document := range documents {
			stream, err := c.Reporting.DownloadDocument(ctx, &reportingv1.DownloadDocumentRequest{Name: document.GetName()})
			if err == nil {
				err = out.start(document.GetFileName())
			}
			if err == nil {
				err = each(stream.Recv, func(piece *reportingv1.DownloadDocumentResponse) error { return out.write(piece.GetChunk()) })
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Export writes a revision's study and data files into a folder.
func (c *Client) Export(ctx context.Context, revision, dir string) error {
	stream, err := c.Ingestion.ExportRevision(ctx, &ingestionv1.ExportRevisionRequest{Name: revision})
	if err != nil {
		return err
	}
	return fill(dir, func(out *folder) error {
		return each(stream.Recv, func(piece *ingestionv1.ExportRevisionResponse) error {
			if piece.GetFileName() != "" {
				if err := out.start(piece.GetFileName()); err != nil {
					return err
				}
			}
			return out.write(piece.GetChunk())
		})
	})
}

// Download writes an upload as it arrived.
func (c *Client) Download(ctx context.Context, file string, w io.Writer) error {
	stream, err := c.Ingestion.DownloadFile(ctx, &ingestionv1.DownloadFileRequest{Name: file})
	if err != nil {
		return err
	}
	return each(stream.Recv, func(piece *ingestionv1.DownloadFileResponse) error {
		_, err := w.Write(piece.GetChunk())
		return err
	})
}

// each handles every message of a stream.
func each[T any](recv func() (T, error), handle func(T) error) error {
	for {
		message, err := recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = handle(message)
		}
		if err != nil {
			return err
		}
	}
}
