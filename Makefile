# `make run` and `make test` need only Go. `make check` also builds buf and the linter, from tools/go.mod.

VERSION ?= $(shell git describe --tags --match 'v*' --always --dirty 2>/dev/null || echo devel)
FUZZTIME ?= 3m
# Property tests draw the same cases on every run; RAPID_SEED=0 draws new ones.
export RAPID_SEED ?= 1

ALL := ./... ./e2e/...
TAGS := cluster,release
GENERATED := proto pkg/api gateway/openapi
# The contracts of the last release, which every change must stay compatible with.
RELEASED := .ci/released-contracts.binpb
FUZZ := table:FuzzRead table:FuzzCells table:FuzzSheet intake:FuzzBuild studyfile:FuzzParse

.PHONY: build run test test-race test-cluster test-release check lint contracts generate release-contracts bench bench-load fuzz dist clean

build:
	CGO_ENABLED=0 go build -o bin/ballast ./cmd/ballast

run: build
	bin/ballast run examples/oakland-liability-2005/study.yaml --out out/oakland-liability-2005

test:
	go test -timeout 30m ./...
	go test -count=1 -timeout 30m ./e2e/...
	@.ci/say-skipped

test-race:
	go test -race -timeout 40m ./...

# Needs PostgreSQL's server programs. Everything runs on loopback.
test-cluster:
	go test -count=1 -timeout 60m -tags cluster ./e2e -run 'Embedded|Cluster' -drops 200

test-release:
	go test -count=1 -timeout 60m -tags release ./e2e/release

check: lint contracts

lint: bin/golangci-lint
	go build $(ALL)
	go vet -tags $(TAGS) $(ALL)
	bin/golangci-lint run --build-tags $(TAGS) $(ALL)

contracts: generate
	bin/buf lint
	bin/buf breaking proto --against $(RELEASED) --exclude-imports
	@test -z "$$(git status --porcelain $(GENERATED))" || { git status --short $(GENERATED); echo "Generated code is out of date: commit the result of make generate."; exit 1; }

generate: bin/buf
	bin/buf format -w proto
	GOWORK=off bin/buf generate

release-contracts: bin/buf
	bin/buf build proto --exclude-source-info -o $(RELEASED)

bench:
	go test -p 1 -run '^$$' -bench . -timeout 60m ./...
	go test -run '^$$' -bench DropToFigures ./e2e

bench-load:
	go test -tags cluster -run '^$$' -bench QuarterEnd -timeout 60m ./e2e

fuzz:
	@set -e; for target in $(FUZZ); do go test ./internal/$${target%:*} -run '^$$' -fuzz "^$${target#*:}$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 0s; done

dist:
	rm -rf dist
	go run ./internal/dist -version $(VERSION)

bin/buf: PACKAGE := github.com/bufbuild/buf/cmd/buf
bin/golangci-lint: PACKAGE := github.com/golangci/golangci-lint/v2/cmd/golangci-lint
bin/grpcurl: PACKAGE := github.com/fullstorydev/grpcurl/cmd/grpcurl
bin/buf bin/golangci-lint bin/grpcurl: tools/go.mod
	GOWORK=off go build -C tools -o ../$@ $(PACKAGE)

clean:
	rm -rf bin dist out
