package authority

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/internal/access"
	"github.com/ballast-risk/ballast/internal/storage"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

const (
	sessionLifetime = 12 * time.Hour
	codeLifetime    = time.Hour
)

// session stands for a token, by name, or else for a person.
type session struct {
	token   string
	person  person
	expires int64
}

// identity returns what a session may do now, or nil if its token has ended.
func (s *server) identity(ctx context.Context, q storage.Querier, of session) (*accessv1.Identity, error) {
	if of.token == "" {
		identity, err := of.person.identity(ctx, q)
		if err == nil {
			identity.ExpireTime = timestamp(of.expires)
		}
		return identity, err
	}
	token, err := s.liveToken(ctx, q, "name", of.token)
	if token == nil {
		return nil, err
	}
	identity := identityOf(token)
	identity.ExpireTime = timestamp(min(of.expires, token.GetExpireTime().AsTime().UnixMicro()))
	return identity, nil
}

func (s *server) sessionIdentity(ctx context.Context, secret string) (*accessv1.Identity, error) {
	var found session
	err := s.db.QueryRowContext(ctx, `SELECT token, subject, email, expire_time FROM sessions WHERE hash = $1 AND expire_time > $2`,
		hash(secret), s.now().UnixMicro()).Scan(&found.token, &found.person.subject, &found.person.email, &found.expires)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return s.identity(ctx, s.db, found)
}

func (s *server) CreateSignInCode(ctx context.Context, _ *accessv1.CreateSignInCodeRequest) (*accessv1.CreateSignInCodeResponse, error) {
	token, err := s.liveToken(ctx, s.db, "hash", hash(access.Bearer(ctx)))
	if err != nil {
		return nil, err
	}
	if token == nil {
		return nil, status.Error(codes.FailedPrecondition, "only an API token can make a sign-in code; a browser session cannot prolong itself")
	}
	code, expires := newSecret("code"), s.now().Add(codeLifetime).UnixMicro()
	err = s.db.Write(ctx, func(tx *storage.Tx) error {
		if _, err := tx.ExecContext(ctx, `DELETE FROM sign_in_codes WHERE expire_time <= $1`, s.now().UnixMicro()); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `INSERT INTO sign_in_codes (hash, token, expire_time) VALUES ($1, $2, $3)`, hash(code), token.GetName(), expires)
		return err
	})
	return &accessv1.CreateSignInCodeResponse{Code: code, ExpireTime: timestamp(expires)}, err
}

func (s *server) CreateSession(ctx context.Context, request *accessv1.CreateSessionRequest) (*accessv1.CreateSessionResponse, error) {
	opened, err := s.prove(ctx, request)
	if err != nil {
		return nil, err
	}
	opened.expires = s.now().Add(sessionLifetime).UnixMicro()
	identity, err := s.identity(ctx, s.db, opened)
	switch {
	case err != nil:
		return nil, err
	case identity == nil:
		return nil, access.ErrBadToken
	case len(identity.GetScopes()) == 0:
		return nil, status.Errorf(codes.PermissionDenied, "%s has no role in any pool; ask a pool's administrator for one", identity.GetDisplayName())
	}
	secret := newSecret("session")
	entry := &accessv1.AuditEntry{
		Actor: identity.GetDisplayName(), Principal: identity.GetPrincipal(), Action: "sign in",
		Method: accessv1.AccessService_CreateSession_FullMethodName, Outcome: codes.OK.String(),
	}
	if opened.token != "" {
		entry.Pool = identity.GetScopes()[0].GetPool()
	}
	err = s.db.Write(ctx, func(tx *storage.Tx) error {
		if _, err := tx.ExecContext(ctx, `DELETE FROM sessions WHERE expire_time <= $1`, s.now().UnixMicro()); err != nil {
			return err
		}
		if _, err := s.appendEntry(ctx, tx, entry); err != nil {
			return err
		}
		_, err := tx.ExecContext(ctx, `INSERT INTO sessions (hash, token, subject, email, expire_time) VALUES ($1, $2, $3, $4, $5)`,
			hash(secret), opened.token, opened.person.subject, opened.person.email, opened.expires)
		return err
	})
	return &accessv1.CreateSessionResponse{Secret: secret, Identity: identity}, err
}

// prove returns whom a request's proof stands for. It uses up a sign-in code.
func (s *server) prove(ctx context.Context, request *accessv1.CreateSessionRequest) (proved session, err error) {
	switch proof := request.GetProof().(type) {
	case *accessv1.CreateSessionRequest_Authorization:
		proved.person, err = s.provider.redeem(ctx, proof.Authorization)
	case *accessv1.CreateSessionRequest_SignInCode:
		err = s.db.Write(ctx, func(tx *storage.Tx) error {
			return tx.QueryRowContext(ctx, `DELETE FROM sign_in_codes WHERE hash = $1 AND expire_time > $2 RETURNING token`,
				hash(proof.SignInCode), s.now().UnixMicro()).Scan(&proved.token)
		})
		if errors.Is(err, sql.ErrNoRows) {
			err = status.Error(codes.Unauthenticated, "the sign-in code is unknown, used or expired")
		}
	default:
		var token *accessv1.Token
		if token, err = s.liveToken(ctx, s.db, "hash", hash(request.GetToken())); err == nil && token == nil {
			err = access.ErrBadToken
		}
		proved.token = token.GetName()
	}
	return proved, err
}

func (s *server) DeleteSession(ctx context.Context, _ *accessv1.DeleteSessionRequest) (*accessv1.DeleteSessionResponse, error) {
	return &accessv1.DeleteSessionResponse{}, s.db.Write(ctx, func(tx *storage.Tx) error {
		_, err := tx.ExecContext(ctx, `DELETE FROM sessions WHERE hash = $1`, hash(access.Bearer(ctx)))
		return err
	})
}
