package authority

import (
	"context"
	"database/sql"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/internal/access"
	"github.com/ballast-risk/ballast/internal/storage"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

const (
	day             = 24 * time.Hour
	defaultLifetime = 90 * day

	selectTokens = `SELECT sequence, name, label, pool, role, member, creator, create_time, expire_time, revoke_time FROM tokens`
)

func scanToken(rows *sql.Rows) (numbered[*accessv1.Token], error) {
	t := &accessv1.Token{Scope: &accessv1.Scope{}}
	var sequence, created, expires, revoked int64
	err := rows.Scan(&sequence, &t.Name, &t.Label, &t.Scope.Pool, &t.Scope.Role, &t.Scope.Member, &t.Creator, &created, &expires, &revoked)
	t.CreateTime, t.ExpireTime, t.RevokeTime = timestamp(created), timestamp(expires), timestamp(revoked)
	return numbered[*accessv1.Token]{sequence, t}, err
}

// findToken returns the token that meets an SQL condition, or nil.
func findToken(ctx context.Context, q storage.Querier, condition string, args ...any) (*accessv1.Token, error) {
	rows, err := storage.Collect(ctx, q, scanToken, selectTokens+" WHERE "+condition+" LIMIT 1", args...)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	return rows[0].value, nil
}

// liveToken returns the token with that value in a column, or nil if it is unknown, expired or revoked.
func (s *server) liveToken(ctx context.Context, q storage.Querier, column, value string) (*accessv1.Token, error) {
	return findToken(ctx, q, column+" = $1 AND revoke_time = 0 AND expire_time > $2", value, s.now().UnixMicro())
}

func (s *server) newToken(label, creator string, scope *accessv1.Scope, lifetime time.Duration) *accessv1.Token {
	now := s.now()
	return &accessv1.Token{
		Name: newName(scope.GetPool(), "tokens"), Label: label, Scope: scope, Creator: creator,
		CreateTime: timestamp(now.UnixMicro()), ExpireTime: timestamp(now.Add(lifetime).UnixMicro()),
	}
}

func insertToken(ctx context.Context, tx *storage.Tx, t *accessv1.Token, secret string, initial bool) error {
	_, err := tx.ExecContext(ctx, `INSERT INTO tokens (name, hash, label, pool, role, member, creator, initial, create_time, expire_time, revoke_time)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, 0)`,
		t.GetName(), hash(secret), t.GetLabel(), t.GetScope().GetPool(), int64(t.GetScope().GetRole()), t.GetScope().GetMember(),
		t.GetCreator(), initial, t.GetCreateTime().AsTime().UnixMicro(), t.GetExpireTime().AsTime().UnixMicro())
	return err
}

func (s *server) CreateToken(ctx context.Context, request *accessv1.CreateTokenRequest) (*accessv1.CreateTokenResponse, error) {
	scope, err := newScope(request.GetParent(), request.GetRole(), request.GetMember())
	if err != nil {
		return nil, err
	}
	if err := checkText("label", request.GetLabel()); err != nil {
		return nil, err
	}
	lifetime := defaultLifetime
	if request.GetLifetime() != nil {
		lifetime = request.GetLifetime().AsDuration()
	}
	token, secret := s.newToken(request.GetLabel(), access.From(ctx).Name(), scope, lifetime), newSecret("token")
	if err := s.db.Write(ctx, func(tx *storage.Tx) error { return insertToken(ctx, tx, token, secret, false) }); err != nil {
		return nil, err
	}
	access.SetAuditResource(ctx, describe(token.GetName(), token.GetLabel(), scope))
	return &accessv1.CreateTokenResponse{Token: token, Secret: secret}, nil
}

func (s *server) ListTokens(ctx context.Context, request *accessv1.ListTokensRequest) (*accessv1.ListTokensResponse, error) {
	tokens, next, err := page(ctx, s.db, request, selectTokens, scanToken)
	return &accessv1.ListTokensResponse{Tokens: tokens, NextPageToken: next}, err
}

func (s *server) RevokeToken(ctx context.Context, request *accessv1.RevokeTokenRequest) (*accessv1.RevokeTokenResponse, error) {
	var token *accessv1.Token
	err := s.db.Write(ctx, func(tx *storage.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE tokens SET revoke_time = $1 WHERE name = $2 AND revoke_time = 0`, s.now().UnixMicro(), request.GetName())
		if err == nil {
			token, err = findToken(ctx, tx, "name = $1", request.GetName())
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if token == nil {
		return nil, status.Errorf(codes.NotFound, "there is no token %s", request.GetName())
	}
	access.SetAuditResource(ctx, describe(token.GetName(), token.GetLabel(), token.GetScope()))
	return &accessv1.RevokeTokenResponse{Token: token}, nil
}

func (s *server) Authenticate(ctx context.Context, request *accessv1.AuthenticateRequest) (*accessv1.AuthenticateResponse, error) {
	token, err := s.liveToken(ctx, s.db, "hash", hash(request.GetSecret()))
	identity := identityOf(token)
	if err == nil && token == nil {
		identity, err = s.sessionIdentity(ctx, request.GetSecret())
	}
	if err != nil {
		return nil, err
	}
	if identity == nil {
		// Unauthenticated would mean that the service which asks has the wrong key.
		return nil, status.Error(codes.NotFound, "no such token")
	}
	return &accessv1.AuthenticateResponse{Identity: identity}, nil
}

func identityOf(token *accessv1.Token) *accessv1.Identity {
	if token == nil {
		return nil
	}
	return &accessv1.Identity{
		DisplayName: token.GetLabel(), Principal: token.GetName(), Scopes: []*accessv1.Scope{token.GetScope()}, ExpireTime: token.GetExpireTime(),
	}
}
