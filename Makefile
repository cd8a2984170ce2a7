# CONTRIBUTING.md describes the targets.

GOLANGCI_LINT ?= go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

ARGS     ?= demo
PKG      ?= ./...
FUZZTIME ?= 30s

.PHONY: test run lint bench fuzz package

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
