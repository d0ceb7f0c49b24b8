package access

import (
	"context"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

// WithToken returns a context whose outgoing calls carry a token and no other metadata.
func WithToken(ctx context.Context, secret string) context.Context {
	return metadata.NewOutgoingContext(ctx, metadata.Pairs("authorization", "Bearer "+secret))
}

// Keyless returns an authority for the Guard of a process that has no service key. It checks a token by using it.
func Keyless(conn grpc.ClientConnInterface) accessv1.AccessServiceClient {
	return keyless{accessv1.NewAccessServiceClient(conn)}
}

type keyless struct{ accessv1.AccessServiceClient }

func (k keyless) Authenticate(ctx context.Context, request *accessv1.AuthenticateRequest, options ...grpc.CallOption) (*accessv1.AuthenticateResponse, error) {
	who, err := k.WhoAmI(WithToken(ctx, request.GetSecret()), &accessv1.WhoAmIRequest{}, options...)
	if status.Code(err) == codes.Unauthenticated {
		err = status.Error(codes.NotFound, "no such token")
	}
	return &accessv1.AuthenticateResponse{Identity: who.GetIdentity()}, err
}
