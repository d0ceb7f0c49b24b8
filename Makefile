# `make run` and `make test` need only Go. `make check` builds buf and the linter from tools/go.mod.

TOOL := GOWORK=off go tool -modfile=$(CURDIR)/tools/go.mod
BOTH := ./... ./e2e/...
# The release that the contracts must stay compatible with.
AGAINST ?= $(firstword $(shell git rev-parse --verify --quiet origin/main) HEAD)
GENERATED := proto pkg/api gateway/openapi

.PHONY: build run test test-race test-cluster test-faults check lint contracts generate bench fuzz dist clean

build:
	CGO_ENABLED=0 go build -o bin/ballast ./cmd/ballast

run: build
	bin/ballast run examples/oakland-liability-2005/study.yaml --out out/oakland-liability-2005

test:
	go test ./...
	go test -count=1 -timeout 30m ./e2e/...

test-race:
	go test -race -timeout 40m ./...

check: lint contracts

lint:
	go build $(BOTH)
	go vet $(BOTH)
	GOWORK=off go build -modfile=tools/go.mod -o bin/golangci-lint github.com/golangci/golangci-lint/v2/cmd/golangci-lint
	bin/golangci-lint run $(BOTH)

contracts: generate
	$(TOOL) buf lint
	$(TOOL) buf breaking --against '.git#ref=$(AGAINST)'
	@test -z "$$(git status --porcelain $(GENERATED))" || { git status --short $(GENERATED); echo "Generated code is out of date: commit the result of make generate."; exit 1; }

generate:
	$(TOOL) buf format -w proto
	$(TOOL) buf generate

clean:
	rm -rf bin dist out
