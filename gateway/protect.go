package gateway

import (
	"io"
	"net/http"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/internal/ratelimit"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

// Requests a second from one address, and the burst above that.
const (
	requestRate, requestBurst = 2_000, 10_000
	signInRate, signInBurst   = 5, 200
)

const (
	maxFormBytes   = 64 << 10
	maxJSONBytes   = 64 << 20
	maxUploadBytes = 16 << 30
	// maxBodyPause is how long a client may send nothing in the middle of a body.
	maxBodyPause = 2 * time.Minute
)

const (
	// pagePolicy lets a page use only this server's own files, and no inline script or style.
	pagePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; font-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
	// documentPolicy lets a self-contained report show its inline style and pictures. It runs no script, fetches
	// nothing, and has an origin of its own.
	documentPolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:; " +
		"form-action 'none'; base-uri 'none'; frame-ancestors 'none'; sandbox allow-downloads"
)

func secureHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", pagePolicy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		if isHTTPS(r) {
			h.Set("Strict-Transport-Security", "max-age=31536000")
		}
		next.ServeHTTP(w, r)
	})
}

// isHTTPS believes a proxy's header, which can only make the answer stricter.
func isHTTPS(r *http.Request) bool {
	return r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https"
}

// refuseForgery stops another site's page from making a browser change anything. Browsers say where such a request
// comes from; one that relies on the session cookie and does not say is refused too.
func refuseForgery(next http.Handler) http.Handler {
	protection := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reads := r.Method == http.MethodGet || r.Method == http.MethodHead
		silent := r.Header.Get("Sec-Fetch-Site") == "" && r.Header.Get("Origin") == ""
		byCookie := r.Header.Get("Authorization") == "" && sessionCookie.read(r) != ""
		if protection.Check(r) != nil || !reads && silent && byCookie {
			writeError(w, status.Error(codes.PermissionDenied, "this request does not come from the console's own pages"))
			return
		}
		next.ServeHTTP(w, r)
	})
}

func limitRate(limiter *ratelimit.Limiter, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !limiter.Allow(ratelimit.Host(r.RemoteAddr)) {
			w.Header().Set("Retry-After", "1")
			writeError(w, status.Error(codes.ResourceExhausted, "too many requests; wait a moment and try again"))
			return
		}
		next.ServeHTTP(w, r)
	})
}

// limitBody bounds a request's body. One that may be larger than a form is read only for a valid token.
func limitBody(limit int64, authority accessv1.AccessServiceClient, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength > limit {
			writeError(w, &http.MaxBytesError{Limit: limit})
			return
		}
		if limit > maxFormBytes && (r.ContentLength < 0 || r.ContentLength > maxFormBytes) {
			if _, err := authority.WhoAmI(r.Context(), &accessv1.WhoAmIRequest{}); err != nil {
				writeError(w, err)
				return
			}
		}
		if r.ContentLength != 0 {
			r.Body = http.MaxBytesReader(w, &promptBody{r.Body, http.NewResponseController(w)}, limit)
		}
		next.ServeHTTP(w, r)
	})
}

// promptBody fails when the client stalls. The deadline covers each read alone, so a long upload or answer is not cut.
type promptBody struct {
	io.ReadCloser
	control *http.ResponseController
}

func (b *promptBody) Read(p []byte) (int, error) {
	if b.control.SetReadDeadline(time.Now().Add(maxBodyPause)) != nil {
		return b.ReadCloser.Read(p)
	}
	n, err := b.ReadCloser.Read(p)
	if err == nil || err == io.EOF {
		_ = b.control.SetReadDeadline(time.Time{}) // it fails only on a closed connection, which the next read reports
	}
	return n, err
}

func tooLarge(limit int64) *status.Status {
	return status.Newf(codes.ResourceExhausted, "the request is larger than the limit of %d bytes", limit)
}
