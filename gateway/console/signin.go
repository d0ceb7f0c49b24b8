package console

import (
	"net/http"

	"github.com/ballast-risk/ballast/gateway/internal/signin"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

type signInPage struct {
	Problem       string
	Next          string // where to go afterwards
	Code          string // a one-time code that needs a click
	OpenIDConnect bool
}

// signIn shows the ways to sign in. The gateway handles its forms and its link.
func (c *console) signIn(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	page := signInPage{Problem: signin.Problem(query.Get("problem")).Message(), Next: query.Get("next"), Code: query.Get("code")}
	options, err := c.access.GetSignInOptions(r.Context(), &accessv1.GetSignInOptionsRequest{})
	if err != nil {
		page.Problem = signin.Unavailable.Message()
	}
	page.OpenIDConnect = options.GetOpenidConnect()
	render(w, r, "signin.html", page)
}
