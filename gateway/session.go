package gateway

import (
	"crypto/subtle"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/gateway/internal/signin"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

// cookie is a cookie that scripts cannot read and other sites' forms do not send. Over HTTPS its name has the
// __Host- prefix, so a neighbouring host cannot set it.
type cookie string

const (
	sessionCookie cookie = "ballast_session"
	// attemptCookie holds the secrets of an OpenID Connect sign-in until the provider sends the browser back.
	attemptCookie cookie = "ballast_sign_in"

	attemptLifetime = 10 * time.Minute
)

func (c cookie) name(r *http.Request) string {
	if isHTTPS(r) {
		return "__Host-" + string(c)
	}
	return string(c)
}

func (c cookie) read(r *http.Request) string {
	found, err := r.Cookie(c.name(r))
	if err != nil {
		return ""
	}
	return found.Value
}

func (c cookie) set(w http.ResponseWriter, r *http.Request, value string, lifetime time.Duration) {
	http.SetCookie(w, &http.Cookie{
		Name: c.name(r), Value: value, Path: "/", MaxAge: int(lifetime.Seconds()),
		HttpOnly: true, Secure: isHTTPS(r), SameSite: http.SameSiteLaxMode,
	})
}

func (c cookie) clear(w http.ResponseWriter, r *http.Request) { c.set(w, r, "", -time.Second) }

// withCredentials makes every gRPC call under a request's context carry its Authorization header, or else its session.
func withCredentials(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		authorization := r.Header.Get("Authorization")
		if secret := sessionCookie.read(r); authorization == "" && secret != "" {
			authorization = "Bearer " + secret
		}
		if strings.ContainsFunc(authorization, func(c rune) bool { return c < ' ' || c > '~' }) {
			writeError(w, status.Error(codes.Unauthenticated, "the token holds a character that no token has"))
			return
		}
		if authorization != "" {
			r = r.Clone(metadata.NewOutgoingContext(r.Context(), metadata.Pairs("authorization", authorization)))
			r.Header.Set("Authorization", authorization)
		}
		next.ServeHTTP(w, r)
	})
}

// sessions signs browsers in and out. It keeps nothing, so any replica can serve any step.
type sessions struct{ authority accessv1.AccessServiceClient }

func (s sessions) signInByForm(w http.ResponseWriter, r *http.Request) {
	next := r.PostFormValue("next")
	if code := r.PostFormValue("code"); code != "" {
		s.open(w, r, codeProof(code), next, signin.BadLink)
		return
	}
	token := strings.ToValidUTF8(strings.TrimSpace(r.PostFormValue("token")), "?")
	s.open(w, r, &accessv1.CreateSessionRequest{Proof: &accessv1.CreateSessionRequest_Token{Token: token}}, next, signin.BadToken)
}

// signInByLink uses up a one-time link. Followed from another site it first asks for a click, or that site could
// sign a visitor in as somebody else; a link checker's HEAD request does not use it up either.
func (s sessions) signInByLink(w http.ResponseWriter, r *http.Request) {
	code := r.URL.Query().Get("code")
	if site := r.Header.Get("Sec-Fetch-Site"); site == "cross-site" || site == "same-site" || r.Method == http.MethodHead {
		http.Redirect(w, r, "/signin?"+url.Values{"code": {code}}.Encode(), http.StatusSeeOther)
		return
	}
	s.open(w, r, codeProof(code), "", signin.BadLink)
}

func codeProof(code string) *accessv1.CreateSessionRequest {
	return &accessv1.CreateSessionRequest{Proof: &accessv1.CreateSessionRequest_SignInCode{SignInCode: strings.ToValidUTF8(code, "?")}}
}

func (s sessions) beginOIDC(w http.ResponseWriter, r *http.Request) {
	next := localPath(r.URL.Query().Get("next"))
	begun, err := s.authority.BeginSignIn(r.Context(), &accessv1.BeginSignInRequest{})
	if err != nil {
		refuse(w, r, signin.Unavailable, next)
		return
	}
	attempt := url.Values{"state": {begun.GetState()}, "nonce": {begun.GetNonce()}, "verifier": {begun.GetVerifier()}, "next": {next}}
	attemptCookie.set(w, r, attempt.Encode(), attemptLifetime)
	http.Redirect(w, r, begun.GetAuthorizationUrl(), http.StatusSeeOther)
}

func (s sessions) finishOIDC(w http.ResponseWriter, r *http.Request) {
	attempt, err := url.ParseQuery(attemptCookie.read(r))
	attemptCookie.clear(w, r)
	answer, state := r.URL.Query(), attempt.Get("state")
	if err != nil || state == "" || subtle.ConstantTimeCompare([]byte(state), []byte(answer.Get("state"))) != 1 || answer.Get("code") == "" {
		refuse(w, r, signin.Unconfirmed, attempt.Get("next"))
		return
	}
	proof := &accessv1.AuthorizationCode{Code: answer.Get("code"), Nonce: attempt.Get("nonce"), Verifier: attempt.Get("verifier")}
	s.open(w, r, &accessv1.CreateSessionRequest{Proof: &accessv1.CreateSessionRequest_Authorization{Authorization: proof}},
		attempt.Get("next"), signin.Unconfirmed)
}

func (s sessions) open(w http.ResponseWriter, r *http.Request, proof *accessv1.CreateSessionRequest, next string, ifWrong signin.Problem) {
	session, err := s.authority.CreateSession(r.Context(), proof)
	switch status.Code(err) {
	case codes.OK:
		if sessionCookie.read(r) != "" {
			_, _ = s.authority.DeleteSession(r.Context(), &accessv1.DeleteSessionRequest{}) // it may well have expired
		}
		sessionCookie.set(w, r, session.GetSecret(), time.Until(session.GetIdentity().GetExpireTime().AsTime()))
		http.Redirect(w, r, localPath(next), http.StatusSeeOther)
	case codes.Unauthenticated, codes.InvalidArgument:
		refuse(w, r, ifWrong, next)
	case codes.PermissionDenied:
		refuse(w, r, signin.NoRole, next)
	default:
		slog.ErrorContext(r.Context(), "cannot open a browser session", "error", err)
		refuse(w, r, signin.Unavailable, next)
	}
}

// signOut keeps the cookie if the session could not be ended, so that nobody believes it was.
func (s sessions) signOut(w http.ResponseWriter, r *http.Request) {
	if _, err := s.authority.DeleteSession(r.Context(), &accessv1.DeleteSessionRequest{}); err != nil && status.Code(err) != codes.Unauthenticated {
		writeError(w, err)
		return
	}
	sessionCookie.clear(w, r)
	http.Redirect(w, r, "/signin", http.StatusSeeOther)
}

func refuse(w http.ResponseWriter, r *http.Request, problem signin.Problem, next string) {
	http.Redirect(w, r, "/signin?"+url.Values{"problem": {string(problem)}, "next": {localPath(next)}}.Encode(), http.StatusSeeOther)
}

// localPath returns target if it is a path on this server, and otherwise "/". Browsers read a backslash as a slash
// and skip tabs and line breaks.
func localPath(target string) string {
	suspect := func(c rune) bool { return c <= ' ' || c == '\\' || c > '~' }
	if !strings.HasPrefix(target, "/") || strings.HasPrefix(target, "//") || strings.ContainsFunc(target, suspect) || len(target) > 1000 {
		return "/"
	}
	return target
}
