package authority

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/internal/access"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

// OIDC names an OpenID Connect provider. The zero value turns that way of signing in off.
type OIDC struct {
	// Issuer is the provider's URL.
	Issuer string
	// ClientID and ClientSecret are Ballast's registration with it. A public client has no secret.
	ClientID, ClientSecret string
	// PublicURL is the console's address in a browser. The provider redirects to /signin/callback there.
	PublicURL string
}

func (o OIDC) validate() error {
	if o.Issuer == "" && o.ClientID == "" {
		return nil
	}
	if o.Issuer == "" || o.ClientID == "" || o.PublicURL == "" {
		return errors.New("OpenID Connect needs --oidc-issuer, --oidc-client-id and --public-url")
	}
	return errors.Join(checkURL("--oidc-issuer", o.Issuer), checkURL("--public-url", o.PublicURL))
}

func checkURL(flag, text string) error {
	u, err := url.Parse(text)
	if err != nil || u.Host == "" || u.Scheme != "https" && (u.Scheme != "http" || !access.IsLoopback(u.Hostname())) {
		return fmt.Errorf("%s: OpenID Connect needs an https URL (or http on loopback), not %q", flag, text)
	}
	return nil
}

// provider reads the provider's settings on first use, so that its outage does not stop the server from starting.
type provider struct {
	OIDC
	discovered atomic.Pointer[oidc.Provider]
}

var providerClient = &http.Client{Timeout: 20 * time.Second}

func (p *provider) discover(ctx context.Context) (*oidc.Provider, *oauth2.Config, error) {
	if p.Issuer == "" {
		return nil, nil, status.Error(codes.FailedPrecondition, "this server has no OpenID Connect provider")
	}
	found := p.discovered.Load()
	if found == nil {
		var err error
		if found, err = oidc.NewProvider(oidc.ClientContext(ctx, providerClient), p.Issuer); err != nil {
			slog.ErrorContext(ctx, "cannot read the OpenID Connect provider's settings", "issuer", p.Issuer, "error", err)
			return nil, nil, status.Error(codes.Unavailable, "the OpenID Connect provider cannot be reached")
		}
		p.discovered.Store(found)
	}
	return found, &oauth2.Config{
		ClientID: p.ClientID, ClientSecret: p.ClientSecret, Endpoint: found.Endpoint(),
		RedirectURL: strings.TrimSuffix(p.PublicURL, "/") + "/signin/callback",
		Scopes:      []string{oidc.ScopeOpenID, "email"},
	}, nil
}

func (s *server) GetSignInOptions(context.Context, *accessv1.GetSignInOptionsRequest) (*accessv1.GetSignInOptionsResponse, error) {
	return &accessv1.GetSignInOptionsResponse{OpenidConnect: s.provider.Issuer != ""}, nil
}

func (s *server) BeginSignIn(ctx context.Context, _ *accessv1.BeginSignInRequest) (*accessv1.BeginSignInResponse, error) {
	_, config, err := s.provider.discover(ctx)
	if err != nil {
		return nil, err
	}
	state, nonce, verifier := rand.Text(), rand.Text(), oauth2.GenerateVerifier()
	return &accessv1.BeginSignInResponse{
		AuthorizationUrl: config.AuthCodeURL(state, oidc.Nonce(nonce), oauth2.S256ChallengeOption(verifier)),
		State:            state, Nonce: nonce, Verifier: verifier,
	}, nil
}

// redeem exchanges a code for the person who signed in. The cause of a refusal goes to the log, not to the caller.
func (p *provider) redeem(ctx context.Context, answer *accessv1.AuthorizationCode) (person, error) {
	found, config, err := p.discover(ctx)
	if err != nil {
		return person{}, err
	}
	who, err := exchange(oidc.ClientContext(ctx, providerClient), found, config, answer)
	if err != nil {
		slog.WarnContext(ctx, "refused an OpenID Connect sign-in", "error", err)
		return person{}, status.Error(codes.Unauthenticated, "the OpenID Connect provider did not confirm the sign-in")
	}
	return who, nil
}

func exchange(ctx context.Context, found *oidc.Provider, config *oauth2.Config, answer *accessv1.AuthorizationCode) (person, error) {
	token, err := config.Exchange(ctx, answer.GetCode(), oauth2.VerifierOption(answer.GetVerifier()))
	if err != nil {
		return person{}, err
	}
	raw, _ := token.Extra("id_token").(string)
	id, err := found.Verifier(&oidc.Config{ClientID: config.ClientID}).Verify(ctx, raw)
	if err != nil {
		return person{}, err
	}
	var claims struct {
		Email string `json:"email"`
		// Some providers write the boolean as a string.
		Verified        json.RawMessage `json:"email_verified"`
		AuthorizedParty string          `json:"azp"`
	}
	switch err := id.Claims(&claims); {
	case err != nil:
		return person{}, err
	case id.Nonce != answer.GetNonce():
		return person{}, errors.New("the ID token has another sign-in's nonce")
	case claims.AuthorizedParty != "" && claims.AuthorizedParty != config.ClientID:
		return person{}, errors.New("the ID token was issued to another client")
	case checkText("subject", id.Subject) != nil:
		return person{}, errors.New("the ID token has no usable subject")
	}
	who := person{subject: id.Subject}
	if strings.Trim(string(claims.Verified), `"`) == "true" {
		who.email = normalEmail(claims.Email)
		return who, nil
	}
	// A provider may keep the address out of the ID token and give it only at its user information endpoint.
	if claims.Email == "" && found.UserInfoEndpoint() != "" {
		info, err := found.UserInfo(ctx, oauth2.StaticTokenSource(token))
		if err != nil {
			return person{}, err
		}
		if info.Subject == id.Subject && info.EmailVerified {
			who.email = normalEmail(info.Email)
		}
	}
	return who, nil
}
