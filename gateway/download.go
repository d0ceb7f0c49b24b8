package gateway

import (
	"archive/zip"
	"errors"
	"io"
	"mime"
	"net/http"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/ballast-risk/ballast/internal/names"
	ingestionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/ingestion/v1"
	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
)

// downloadDocument sends a document's bytes. HTML opens in the browser unless the query has `download`.
func (s *rest) downloadDocument(w http.ResponseWriter, r *http.Request, route map[string]string) {
	stream, err := s.reporting.DownloadDocument(r.Context(), &reportingv1.DownloadDocumentRequest{Name: route["name"]})
	relay(w, stream, err, func(first *reportingv1.DownloadDocumentResponse) {
		document, disposition := first.GetDocument(), "attachment"
		if strings.HasPrefix(document.GetMediaType(), "text/html") && !r.URL.Query().Has("download") {
			disposition = "inline"
		}
		describeFile(w, document.GetMediaType(), disposition, document.GetFileName())
	}, func(piece *reportingv1.DownloadDocumentResponse) error {
		_, err := w.Write(piece.GetChunk())
		return err
	})
}

// downloadFile sends an upload as it arrived. Whatever it holds, a browser only saves it.
func (s *rest) downloadFile(w http.ResponseWriter, r *http.Request, route map[string]string) {
	stream, err := s.ingestion.DownloadFile(r.Context(), &ingestionv1.DownloadFileRequest{Name: route["name"]})
	relay(w, stream, err, func(first *ingestionv1.DownloadFileResponse) {
		describeFile(w, "application/octet-stream", "attachment", first.GetFile().GetFileName())
		w.Header().Set("Content-Length", strconv.FormatInt(first.GetFile().GetSizeBytes(), 10))
	}, func(piece *ingestionv1.DownloadFileResponse) error {
		_, err := w.Write(piece.GetChunk())
		return err
	})
}

// export sends a revision's study and data files as a ZIP archive.
func (s *rest) export(w http.ResponseWriter, r *http.Request, route map[string]string) {
	stream, err := s.ingestion.ExportRevision(r.Context(), &ingestionv1.ExportRevisionRequest{Name: route["name"]})
	archive, file := zip.NewWriter(w), io.Discard
	sent := relay(w, stream, err, func(*ingestionv1.ExportRevisionResponse) {
		revision, _ := names.ParseRevision(route["name"]) // the service has accepted it
		describeFile(w, "application/zip", "attachment", revision.Pool+"-"+revision.Date+"-revision-"+strconv.Itoa(revision.Number)+".zip")
	}, func(piece *ingestionv1.ExportRevisionResponse) (err error) {
		if piece.GetFileName() != "" {
			header := &zip.FileHeader{Name: baseName(piece.GetFileName()), Method: zip.Deflate, Modified: time.Now()}
			if file, err = archive.CreateHeader(header); err != nil {
				return err
			}
		}
		_, err = file.Write(piece.GetChunk())
		return err
	})
	if sent && archive.Close() != nil {
		panic(http.ErrAbortHandler)
	}
}

// relay writes a stream as a response and reports whether it did. An error before the first message is answered as
// any other. A later one breaks the connection, so that half a file is never taken for a whole one.
func relay[Piece any](w http.ResponseWriter, stream interface{ Recv() (Piece, error) }, err error, begin func(Piece), write func(Piece) error) bool {
	var piece Piece
	if err == nil {
		piece, err = stream.Recv()
	}
	if err != nil {
		writeError(w, err)
		return false
	}
	begin(piece)
	for ; !errors.Is(err, io.EOF); piece, err = stream.Recv() {
		if err != nil || write(piece) != nil {
			panic(http.ErrAbortHandler)
		}
	}
	return true
}

func describeFile(w http.ResponseWriter, mediaType, disposition, name string) {
	w.Header().Set("Content-Type", mediaType)
	w.Header().Set("Content-Disposition", mime.FormatMediaType(disposition, map[string]string{"filename": baseName(name)}))
	w.Header().Set("Content-Security-Policy", documentPolicy)
}

func baseName(name string) string { return path.Base(strings.ReplaceAll(name, `\`, "/")) }
