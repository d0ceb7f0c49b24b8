package console

import (
	"net/http"

	"github.com/ballast-risk/ballast/gateway/internal/signin"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

type signInPage struct {
	Next          string // where to go afterwards
	Code          string // a one-time code that needs a click
	OpenIDConnect bool
}

// signIn shows the ways to sign in. The gateway handles its forms and its link.
func (c *console) signIn(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	v := &visit{console: c, w: w, r: r, ctx: r.Context(), code: http.StatusOK, problem: signin.Problem(query.Get("problem")).Message()}
	options, err := c.authority.GetSignInOptions(v.ctx, &accessv1.GetSignInOptionsRequest{})
	if err != nil {
		v.problem = signin.Unavailable.Message()
	}
	body := signInPage{Next: query.Get("next"), Code: query.Get("code"), OpenIDConnect: options.GetOpenidConnect()}
	if err := render(v, "signin", heading{Title: "Sign in to Ballast"}, body); err != nil {
		v.fail(err)
	}
}
