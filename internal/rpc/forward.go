package rpc

import (
	"context"
	"errors"
	"io"
	"maps"
	"path"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/reflection/grpc_reflection_v1alpha"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/known/emptypb"
)

// forward passes a call on to the peer that serves it, with the caller's own authorization and no other, so that a
// client needs one address. An Empty keeps every field it does not know, and so carries any message.
func (s *Server) forward(_ any, caller grpc.ServerStream) error {
	method, _ := grpc.MethodFromServerStream(caller)
	_, local := s.network.GetServiceInfo()[strings.TrimPrefix(path.Dir(method), "/")]
	// A call that comes back forwarded has met a wrong address, and would go round for ever.
	const forwarded = "ballast-forwarded"
	if local || !exists(method) || len(metadata.ValueFromIncomingContext(caller.Context(), forwarded)) > 0 {
		return status.Errorf(codes.Unimplemented, "this server has no method %s", method)
	}
	ctx, cancel := context.WithCancel(metadata.NewOutgoingContext(caller.Context(), metadata.MD{
		"authorization": metadata.ValueFromIncomingContext(caller.Context(), "authorization"), forwarded: {"1"},
	}))
	defer cancel()
	peer, err := s.peers.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method)
	if err != nil {
		return err
	}
	go func() {
		for {
			var message emptypb.Empty
			switch err := caller.RecvMsg(&message); {
			case errors.Is(err, io.EOF):
				_ = peer.CloseSend()
				return
			case err != nil:
				// An upload that is cut off must not look complete.
				cancel()
				return
			case peer.SendMsg(&message) != nil:
				return
			}
		}
	}()
	if header, err := peer.Header(); err == nil {
		_ = caller.SetHeader(header)
	}
	for {
		var message emptypb.Empty
		if err := peer.RecvMsg(&message); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := caller.SendMsg(&message); err != nil {
			return err
		}
	}
}

// reachable lists the services that a server has or forwards to.
type reachable struct{ *Server }

func (r reachable) GetServiceInfo() map[string]grpc.ServiceInfo {
	all := maps.Clone(r.network.GetServiceInfo())
	protoregistry.GlobalFiles.RangeFiles(func(file protoreflect.FileDescriptor) bool {
		for i := range file.Services().Len() {
			name := string(file.Services().Get(i).FullName())
			if _, err := r.peers.route("/" + name); err == nil && owner("/"+name) != "" {
				all[name] = grpc.ServiceInfo{}
			}
		}
		return true
	})
	return all
}

func (s *Server) registerReflection() {
	options := reflection.ServerOptions{Services: reachable{s}}
	grpc_reflection_v1.RegisterServerReflectionServer(s, reflection.NewServerV1(options))
	grpc_reflection_v1alpha.RegisterServerReflectionServer(s, reflection.NewServer(options)) // For older clients.
}
