// Package gateway is Ballast's HTTP side: the REST API under /v1, its description at /openapi.json, and the web console.
package gateway

import (
	"context"
	"mime"
	"net/http"

	"google.golang.org/grpc"

	"github.com/ballast-risk/ballast/gateway/console"
	"github.com/ballast-risk/ballast/internal/ratelimit"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

// New returns the gateway's handler. conn must reach every service and carry no credentials of its own: each call is
// made with the token of the request that caused it.
func New(ctx context.Context, conn grpc.ClientConnInterface) (http.Handler, error) {
	rest, err := newREST(ctx, conn)
	if err != nil {
		return nil, err
	}
	authority := accessv1.NewAccessServiceClient(conn)
	bounded := func(limit int64, next http.Handler) http.Handler { return limitBody(limit, authority, next) }
	signIns := ratelimit.New(signInRate, signInBurst)
	signIn := func(next http.Handler) http.Handler { return limitRate(signIns, bounded(maxFormBytes, next)) }

	mux := http.NewServeMux()
	mux.Handle("/v1/", bounded(maxJSONBytes, rest.mux))
	mux.Handle("POST /v1/pools/{pool}/drops", bounded(maxUploadBytes, http.HandlerFunc(rest.drop)))
	mux.Handle("POST /v1/pools/{pool}/readings", bounded(maxUploadBytes, http.HandlerFunc(rest.describe)))
	mux.Handle("POST /v1/sessions", signIn(rest.mux))
	mux.Handle("POST /v1/sessions:begin", signIn(rest.mux))
	mux.HandleFunc("GET /openapi.json", serveOpenAPI)

	browser := sessions{authority}
	mux.Handle("POST /signin", signIn(http.HandlerFunc(browser.signInByForm)))
	mux.Handle("GET /signin/link", signIn(http.HandlerFunc(browser.signInByLink)))
	mux.Handle("GET /signin/oidc", signIn(http.HandlerFunc(browser.beginOIDC)))
	mux.Handle("GET /signin/callback", signIn(http.HandlerFunc(browser.finishOIDC)))
	mux.HandleFunc("POST /signout", browser.signOut)

	pages := console.New(conn)
	forms, uploads := bounded(maxJSONBytes, pages), bounded(maxUploadBytes, pages)
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind == "multipart/form-data" {
			uploads.ServeHTTP(w, r)
		} else {
			forms.ServeHTTP(w, r)
		}
	})

	return secureHeaders(limitRate(ratelimit.New(requestRate, requestBurst), refuseForgery(withCredentials(mux)))), nil
}
