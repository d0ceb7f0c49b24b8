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
  # One description for each service. The gateway merges them when it is first asked for /openapi.json.
  - local: [go, tool, -modfile=tools/go.mod, protoc-gen-openapiv2]
    out: gateway/openapi
    opt:
      - json_names_for_fields=false
      - openapi_naming_strategy=fqn
      - expand_slashed_path_patterns=true
