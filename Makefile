GOLANGCI_LINT_VERSION := 2.12.2
GOLANGCI_LINT ?= bin/golangci-lint-$(GOLANGCI_LINT_VERSION)
OASDIFF_VERSION := v1.39.0
APIDIFF_VERSION := v0.0.0-20261211212107-2c960c75c82f
export OASDIFF := $(CURDIR)/bin/oasdiff-$(OASDIFF_VERSION)
export APIDIFF := $(CURDIR)/bin/apidiff-$(APIDIFF_VERSION)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
NODE_MODULES := clients/node_modules/.package-lock.json

export CGO_ENABLED := 0

.PHONY: help
help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-21s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

.PHONY: build
build: ## Build bin/utlegg
	go build -o bin/utlegg ./cmd/utlegg

.PHONY: demo
demo: build ## Play a short story on a fictional organization, then keep serving it
	@scripts/install-packages postgresql
	bin/utlegg demo

.PHONY: test
test: test-go test-clients ## Run every test, installing what they need

.PHONY: test-go
test-go: ## Run the Go tests
	@scripts/install-packages postgresql pgbouncer curl jq
	go test ./...

.PHONY: test-clients
test-clients: build $(NODE_MODULES) ## Run the TypeScript and browser tests
	@scripts/install-packages postgresql chromium
	cd clients && UTLEGG_TEST_BINARY="$(CURDIR)/bin/utlegg" npm test

.PHONY: test-dart
test-dart: build ## Analyze and test the Dart client, and run the conformance kit on it
	@scripts/install-packages postgresql
	scripts/test-dart

.PHONY: test-platforms
test-platforms: test-browsers test-expo test-s3 test-pebble test-failover ## Run the tests that need large downloads, or take long

.PHONY: test-browsers
test-browsers: build $(NODE_MODULES) ## Run the app in WebKit and Firefox, and check what the Orca screen reader says
	@scripts/install-packages postgresql chromium webkit2gtk-driver firefox-esr orca speech-dispatcher at-spi2-core dbus xvfb xdotool procps
	cd clients && UTLEGG_TEST_BINARY="$(CURDIR)/bin/utlegg" npm run test-browsers --workspaces --if-present

.PHONY: test-expo
test-expo: build $(NODE_MODULES) ## Bundle the Expo example, and test its web build and the library on Hermes
	@scripts/install-packages postgresql chromium
	cd examples/expo && npm ci && npm run add-library
	cd clients && UTLEGG_TEST_BINARY="$(CURDIR)/bin/utlegg" node --import tsx --test typescript/test/platforms/expo.test.ts

.PHONY: test-s3
test-s3: ## Run the receipt store's tests against SeaweedFS on loopback
	@scripts/install-packages postgresql
	scripts/test-s3

.PHONY: test-pebble
test-pebble: ## Get and renew certificates from Pebble, a test authority on loopback
	@scripts/install-packages postgresql pebble
	go test -tags pebble ./cmd/utlegg -run Pebble -count 1 -parallel 4

.PHONY: test-failover
test-failover: ## Kill the primary of a real PostgreSQL cluster under load, and check that nothing is lost or paid twice
	@scripts/install-packages postgresql patroni etcd-server procps
	go test -tags failover ./cmd/utlegg -run TestDrill -v -count 1 -timeout 20m

.PHONY: soak
soak: ## Run the simulation for 1,000,000 operations; SEED=n plays another run
	@scripts/install-packages postgresql
	go test ./internal/testing/simulation -run NothingIsLost -v -count 1 -timeout 0 -operations 1000000 -seed $(or $(SEED),1)

.PHONY: planted-faults
planted-faults: ## Check that the simulation catches each of its planted faults; FAULTS="merge replay" picks some
	@scripts/install-packages postgresql patch
	scripts/plant-faults $(FAULTS)

.PHONY: fuzz
fuzz: ## Run each fuzz target for FUZZTIME (10m); TARGET=FuzzLog picks one
	@scripts/install-packages postgresql
	@scripts/fuzz $(or $(FUZZTIME),10m) $(TARGET)

.PHONY: bench
bench: build ## Measure speed and memory; RUNS="push scale first-sync waiting console month-end" picks some
	@scripts/install-packages postgresql
	go run ./internal/testing/bench $(RUNS)

.PHONY: bench-client
bench-client: build $(NODE_MODULES) ## Measure the TypeScript library with 20,000 claims
	@scripts/install-packages postgresql
	cd clients && UTLEGG_TEST_BINARY="$(CURDIR)/bin/utlegg" npm run bench --workspace typescript

.PHONY: lint
lint: lint-go lint-clients ## Lint and type-check all code, and check that generated files are current

.PHONY: lint-go lint-clients
lint-go: $(GOLANGCI_LINT)
	$(GOLANGCI_LINT) run

lint-clients: $(NODE_MODULES)
	cd clients && npm run lint && npm run check

.PHONY: compat
compat: build $(OASDIFF) $(APIDIFF) $(NODE_MODULES) ## Check that every released route, command and exported name still works
	scripts/check-compatibility

.PHONY: test-released-client
test-released-client: build ## Run the released TypeScript library's tests against today's server
	@scripts/install-packages postgresql npm
	scripts/test-released-client

.PHONY: record-release
record-release: $(APIDIFF) $(NODE_MODULES) ## Record the release COMMIT for the compatibility checks
	@scripts/install-packages postgresql
	scripts/record-release $(COMMIT)

.PHONY: tools node-modules
tools: $(GOLANGCI_LINT) $(OASDIFF) $(APIDIFF)
node-modules: $(NODE_MODULES)

.PHONY: dist
dist: ## Build static binaries, Debian packages and checksums in dist/
	packaging/dist $(PLATFORMS)

# Compiling it takes minutes, so conda-forge's build is used where micromamba is installed.
bin/golangci-lint-%:
	if command -v micromamba >/dev/null; then \
		micromamba create --quiet --yes --prefix "$(CURDIR)/$@.d" --override-channels --channel conda-forge golangci-lint=$*; \
	else \
		GOBIN="$(CURDIR)/$@.d/bin" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$*; \
	fi
	cp $@.d/bin/golangci-lint $@

$(OASDIFF):
	GOBIN="$(CURDIR)/bin" go install github.com/oasdiff/oasdiff@$(OASDIFF_VERSION)
	mv bin/oasdiff $@

$(APIDIFF):
	GOBIN="$(CURDIR)/bin" go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)
	mv bin/apidiff $@

$(NODE_MODULES): clients/package-lock.json
	@scripts/install-packages npm
	cd clients && npm ci
