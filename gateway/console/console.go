// Package console serves the web console's pages.
package console

import (
	"embed"
	"html/template"
	"log/slog"
	"net/http"
	"net/url"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

//go:embed templates
var files embed.FS

var pages = template.Must(template.ParseFS(files, "templates/*.html"))

type console struct{ access accessv1.AccessServiceClient }

// New returns the console. A call on conn with a request's context is made as the person who sent that request.
func New(conn grpc.ClientConnInterface) http.Handler {
	c := &console{access: accessv1.NewAccessServiceClient(conn)}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", c.home)
	mux.HandleFunc("GET /signin", c.signIn)
	return mux
}

func (c *console) home(w http.ResponseWriter, r *http.Request) {
	who, err := c.access.WhoAmI(r.Context(), &accessv1.WhoAmIRequest{})
	switch status.Code(err) {
	case codes.OK:
		render(w, r, "home.html", who.GetIdentity())
	case codes.Unauthenticated:
		http.Redirect(w, r, "/signin?"+url.Values{"next": {r.URL.RequestURI()}}.Encode(), http.StatusSeeOther)
	default:
		http.Error(w, status.Convert(err).Message(), http.StatusServiceUnavailable)
	}
}

func render[Page any](w http.ResponseWriter, r *http.Request, name string, page Page) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	if err := pages.ExecuteTemplate(w, name, page); err != nil {
		slog.ErrorContext(r.Context(), "cannot write a page", "page", name, "error", err)
	}
}
