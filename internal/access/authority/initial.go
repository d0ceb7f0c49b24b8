package authority

import (
	"context"
	"fmt"
	"log/slog"
	"regexp"

	"github.com/ballast-risk/ballast/internal/access"
	"github.com/ballast-risk/ballast/internal/storage"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

const initialLifetime = 365 * day

var chosenSecret = regexp.MustCompile(`^[!-~]{32,200}$`)

// InitialToken says how the server's first administrator gets a token. The zero value makes none.
type InitialToken struct {
	// File receives the secret of a token made on the first start.
	File string
	// Secret, if set, is the token's secret, and no file is written. A new value replaces the token.
	Secret string
	// Renew replaces the token, for when it is lost or has expired.
	Renew bool
}

func (s *server) ensureInitialToken(ctx context.Context, initial InitialToken, log *slog.Logger) error {
	if initial.File == "" && initial.Secret == "" {
		return nil
	}
	if initial.Secret != "" && !chosenSecret.MatchString(initial.Secret) {
		return fmt.Errorf("BALLAST_ADMIN_TOKEN needs 32 to 200 random characters, in ASCII and without spaces")
	}
	err := s.db.Write(ctx, func(tx *storage.Tx) error {
		if err := tx.Lock(ctx, "initial token"); err != nil {
			return err
		}
		if initial.Secret != "" {
			if known, err := findToken(ctx, tx, "hash = $1", hash(initial.Secret)); err != nil || known != nil {
				return err
			}
			return s.replaceInitialToken(ctx, tx, initial.Secret)
		}
		if earlier, err := findToken(ctx, tx, "initial"); err != nil || earlier != nil && !initial.Renew {
			return err
		}
		secret := newSecret("token")
		if err := s.replaceInitialToken(ctx, tx, secret); err != nil {
			return err
		}
		// The file comes before the commit: a stored token that nobody was told would lock the server.
		tx.AfterCommit(func() { log.InfoContext(ctx, "wrote the administrator's token", "file", initial.File) })
		return access.WriteSecret(initial.File, secret)
	})
	if err != nil {
		return fmt.Errorf("administrator's token: %w", err)
	}
	live, err := s.liveToken(ctx, s.db, "pool", "")
	if err == nil && live == nil {
		log.WarnContext(ctx, "no server administrator's token works any more; start once with --new-admin-token, or a new BALLAST_ADMIN_TOKEN, to get one")
	}
	return err
}

func (s *server) replaceInitialToken(ctx context.Context, tx *storage.Tx, secret string) error {
	if _, err := tx.ExecContext(ctx, `UPDATE tokens SET revoke_time = $1 WHERE initial AND revoke_time = 0`, s.now().UnixMicro()); err != nil {
		return err
	}
	operator := access.Operator.Identity()
	token := s.newToken("administrator", operator.GetDisplayName(), &accessv1.Scope{Role: accessv1.Role_ROLE_ADMINISTRATOR}, initialLifetime)
	if err := insertToken(ctx, tx, token, secret, true); err != nil {
		return err
	}
	_, err := s.appendEntry(ctx, tx, &accessv1.AuditEntry{
		Actor: operator.GetDisplayName(), Principal: operator.GetPrincipal(), Action: "create token",
		Resource: describe(token.GetName(), token.GetLabel(), token.GetScope()), Outcome: "OK",
	})
	return err
}
