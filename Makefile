# CONTRIBUTING.md describes the targets.

GOLANGCI_LINT ?= go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

ARGS     ?= demo
PKG      ?= ./...
FUZZTIME ?= 30s
KILLS    ?= 1000
SEED     ?= 0
DATABASE ?= sqlite
GATEWAYS ?= 5000

.PHONY: test run lint bench soak full-disk many-gateways frozen-node fuzz package

test:
	go test $(TESTFLAGS) $(PKG)

run:
	go run ./cmd/amrftp $(ARGS)

lint:
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { printf 'not formatted:\n%s\n' "$$unformatted"; exit 1; }
	go vet $(PKG)
	$(GOLANGCI_LINT) run $(PKG)

bench:
	scripts/benchmarks

E2E_BENCHMARK = go test ./internal/e2e -v -run '^$$' -benchtime 1x -timeout 0 -bench

soak:
	$(E2E_BENCHMARK) '^BenchmarkSoak$$' -kills $(KILLS) -seed $(SEED) -soak-database $(DATABASE)

full-disk:
	$(E2E_BENCHMARK) '^BenchmarkFullDisk$$'

many-gateways:
	$(E2E_BENCHMARK) '^BenchmarkSlowGateways$$' -slow-gateways $(GATEWAYS)

frozen-node:
	$(E2E_BENCHMARK) '^BenchmarkFrozenNode$$'

# Go fuzzes one target at a time. Without -fuzzminimizetime, one with large inputs can spend its whole time shrinking them.
fuzz:
	@set -e; packages=$$(go list $(PKG)); for package in $$packages; do \
	  tests=$$(go test -list '^Fuzz' $$package); \
	  for target in $$(echo "$$tests" | grep '^Fuzz'); do \
	    echo "== $$package $$target"; \
	    go test $$package -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 0s; \
	  done; \
	done

package:
	packaging/build $(VERSION)
