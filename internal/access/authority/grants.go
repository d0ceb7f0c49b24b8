package authority

import (
	"context"
	"database/sql"
	"net/mail"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ballast-risk/ballast/internal/access"
	"github.com/ballast-risk/ballast/internal/storage"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

const (
	subjectPrefix = "subject:"

	grantColumns = `sequence, name, person, pool, role, member, creator, create_time`
	selectGrants = `SELECT ` + grantColumns + ` FROM grants`
)

func scanGrant(rows *sql.Rows) (numbered[*accessv1.Grant], error) {
	g := &accessv1.Grant{Scope: &accessv1.Scope{}}
	var sequence, created int64
	err := rows.Scan(&sequence, &g.Name, &g.Person, &g.Scope.Pool, &g.Scope.Role, &g.Scope.Member, &g.Creator, &created)
	g.CreateTime = timestamp(created)
	return numbered[*accessv1.Grant]{sequence, g}, err
}

// normalEmail returns an address in lower case, or "" if it is not one. Only ASCII is folded: Unicode's rules would
// turn the Kelvin sign into k, and so one person's address into another's.
func normalEmail(text string) string {
	if address, err := mail.ParseAddress(text); err != nil || address.Address != text {
		return ""
	}
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, text)
}

func normalPerson(text string) (string, error) {
	text = strings.TrimSpace(text)
	if subject, ok := strings.CutPrefix(text, subjectPrefix); ok {
		return text, checkText("person", subject)
	}
	if email := normalEmail(text); email != "" {
		return email, nil
	}
	return "", status.Errorf(codes.InvalidArgument, "person: %q is neither an email address nor subject:SUBJECT", text)
}

func (s *server) CreateGrant(ctx context.Context, request *accessv1.CreateGrantRequest) (*accessv1.CreateGrantResponse, error) {
	scope, err := newScope(request.GetParent(), request.GetRole(), request.GetMember())
	if err != nil {
		return nil, err
	}
	person, err := normalPerson(request.GetPerson())
	if err != nil {
		return nil, err
	}
	now := s.now().UnixMicro()
	grant := &accessv1.Grant{
		Name: newName(scope.GetPool(), "grants"), Person: person, Scope: scope, Creator: access.From(ctx).Name(), CreateTime: timestamp(now),
	}
	err = s.db.Write(ctx, func(tx *storage.Tx) error {
		_, err := tx.ExecContext(ctx, `INSERT INTO grants (name, person, pool, role, member, creator, create_time) VALUES ($1, $2, $3, $4, $5, $6, $7)
			ON CONFLICT (person, pool) DO UPDATE SET name = $1, role = $4, member = $5, creator = $6, create_time = $7`,
			grant.GetName(), person, scope.GetPool(), int64(scope.GetRole()), scope.GetMember(), grant.GetCreator(), now)
		return err
	})
	if err != nil {
		return nil, err
	}
	access.SetAuditResource(ctx, describe(grant.GetName(), person, scope))
	return &accessv1.CreateGrantResponse{Grant: grant}, nil
}

func (s *server) ListGrants(ctx context.Context, request *accessv1.ListGrantsRequest) (*accessv1.ListGrantsResponse, error) {
	grants, next, err := page(ctx, s.db, request, selectGrants, scanGrant)
	return &accessv1.ListGrantsResponse{Grants: grants, NextPageToken: next}, err
}

func (s *server) DeleteGrant(ctx context.Context, request *accessv1.DeleteGrantRequest) (*accessv1.DeleteGrantResponse, error) {
	var deleted []numbered[*accessv1.Grant]
	err := s.db.Write(ctx, func(tx *storage.Tx) (err error) {
		deleted, err = storage.Collect(ctx, tx, scanGrant, `DELETE FROM grants WHERE name = $1 RETURNING `+grantColumns, request.GetName())
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(deleted) == 0 {
		return nil, status.Errorf(codes.NotFound, "there is no grant %s", request.GetName())
	}
	grant := deleted[0].value
	access.SetAuditResource(ctx, describe(grant.GetName(), grant.GetPerson(), grant.GetScope()))
	return &accessv1.DeleteGrantResponse{}, nil
}

// person is somebody whom the OpenID Connect provider vouches for. The email address is empty unless verified.
type person struct{ subject, email string }

// identity returns a person with the roles granted now. In one pool, a grant to the subject overrides one to the address.
func (p person) identity(ctx context.Context, q storage.Querier) (*accessv1.Identity, error) {
	principal := subjectPrefix + p.subject
	grants, err := storage.Collect(ctx, q, scanGrant, selectGrants+` WHERE person IN ($1, $2) ORDER BY pool, person = $2`, principal, p.email)
	if err != nil {
		return nil, err
	}
	identity := &accessv1.Identity{DisplayName: p.email, Principal: principal}
	if p.email == "" {
		identity.DisplayName = principal
	}
	for i, grant := range grants {
		if scope := grant.value.GetScope(); i == 0 || scope.GetPool() != grants[i-1].value.GetScope().GetPool() {
			identity.Scopes = append(identity.Scopes, scope)
		}
	}
	return identity, nil
}
