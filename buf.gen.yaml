version: v2
inputs:
  - directory: proto
plugins:
  - local: [go, tool, -modfile=tools/go.mod, protoc-gen-go]
    out: .
    opt: module=github.com/ballast-risk/ballast
  - local: [go, tool, -modfile=tools/go.mod, protoc-gen-go-grpc]
    out: .
    opt: module=github.com/ballast-risk/ballast
  - local: [go, tool, -modfile=tools/go.mod, protoc-gen-grpc-gateway]
    out: .
    opt: module=github.com/ballast-risk/ballast
