// Package authority is the access service: it keeps tokens, people's roles, browser sessions and the audit log.
package authority

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"embed"
	"encoding/hex"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/ballast-risk/ballast/internal/access"
	"github.com/ballast-risk/ballast/internal/rpc"
	"github.com/ballast-risk/ballast/internal/service"
	"github.com/ballast-risk/ballast/internal/storage"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

//go:embed migrations/*.sql
var migrations embed.FS

// Options configure the access service.
type Options struct {
	Initial InitialToken
	OIDC    OIDC
}

// Definition returns the access service.
func Definition(options Options) service.Definition {
	return service.Definition{
		Name:       "access",
		Migrations: migrations,
		Start: func(ctx context.Context, env *service.Env) error {
			if err := options.OIDC.validate(); err != nil {
				return err
			}
			s := &server{db: env.DB, now: time.Now, provider: &provider{OIDC: options.OIDC}}
			accessv1.RegisterAccessServiceServer(env.Server, s)
			return s.ensureInitialToken(ctx, options.Initial, env.Log)
		},
	}
}

type server struct {
	accessv1.UnimplementedAccessServiceServer
	db       *storage.DB
	now      func() time.Time
	provider *provider
}

func (s *server) WhoAmI(ctx context.Context, _ *accessv1.WhoAmIRequest) (*accessv1.WhoAmIResponse, error) {
	return &accessv1.WhoAmIResponse{Identity: access.From(ctx).Identity()}, nil
}

// newSecret returns at least 256 random bits behind a prefix that secret scanners can look for.
func newSecret(kind string) string { return "ballast_" + kind + "_" + rand.Text() + rand.Text() }

// hash needs no salt or stretching, because a secret is too long to guess.
func hash(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// newName returns a name in a collection of a pool, or of the server.
func newName(pool, collection string) string {
	return strings.TrimPrefix(pool+"/"+collection+"/", "/") + strings.ToLower(rand.Text()[:16])
}

func timestamp(micros int64) *timestamppb.Timestamp {
	if micros == 0 {
		return nil
	}
	return timestamppb.New(time.UnixMicro(micros))
}

func newScope(pool string, role accessv1.Role, member string) (*accessv1.Scope, error) {
	member = strings.TrimSpace(member)
	switch isMember := role == accessv1.Role_ROLE_MEMBER; {
	case pool == "" && role != accessv1.Role_ROLE_ADMINISTRATOR:
		return nil, status.Errorf(codes.InvalidArgument, "the %s role needs a pool", access.RoleName(role))
	case isMember && member == "":
		return nil, status.Error(codes.InvalidArgument, "the member role needs the member's name")
	case !isMember && member != "":
		return nil, status.Errorf(codes.InvalidArgument, "the %s role covers every member; only the member role names one", access.RoleName(role))
	case member != "":
		if err := checkText("member", member); err != nil {
			return nil, err
		}
	}
	return &accessv1.Scope{Pool: pool, Role: role, Member: member}, nil
}

func checkText(field, text string) error {
	if strings.TrimSpace(text) == "" || strings.ContainsFunc(text, unicode.IsControl) {
		return status.Errorf(codes.InvalidArgument, "%s: give one line of text", field)
	}
	return nil
}

// describe names a token or grant in the audit log, which must still make sense once a grant is gone.
func describe(name, holder string, scope *accessv1.Scope) string {
	role := access.RoleName(scope.GetRole())
	if scope.GetMember() != "" {
		role += " " + scope.GetMember()
	}
	return name + " (" + holder + ", " + role + ")"
}

type listRequest interface {
	GetParent() string
	GetPageSize() int32
	GetPageToken() string
}

// numbered is a row with its place in its table.
type numbered[T any] struct {
	sequence int64
	value    T
}

// page reads the requested page, newest first, of a SELECT whose rows have `sequence` and `pool` columns.
func page[T any](ctx context.Context, db *storage.DB, request listRequest, query string, scan func(*sql.Rows) (numbered[T], error)) ([]T, string, error) {
	key, err := rpc.ParsePageToken(request.GetPageToken(), request.GetParent())
	if err != nil {
		return nil, "", err
	}
	before := int64(math.MaxInt64)
	if key != "" {
		if before, err = strconv.ParseInt(key, 10, 64); err != nil {
			return nil, "", status.Error(codes.InvalidArgument, "page_token is not from this list")
		}
	}
	size := rpc.PageSize(request.GetPageSize())
	filter := " WHERE pool = $1"
	if request.GetParent() == "" {
		filter = " WHERE $1 = ''"
	}
	rows, err := storage.Collect(ctx, db, scan, query+filter+" AND sequence < $2 ORDER BY sequence DESC LIMIT $3", request.GetParent(), before, size+1)
	if err != nil {
		return nil, "", err
	}
	var next string
	if len(rows) > size {
		rows = rows[:size]
		next = rpc.PageToken(request.GetParent(), strconv.FormatInt(rows[size-1].sequence, 10))
	}
	values := make([]T, len(rows))
	for i, row := range rows {
		values[i] = row.value
	}
	return values, next, nil
}
