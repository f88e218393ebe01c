# Everything but the race detector is built without cgo and with the same flags,
# so that Baton and the Kubernetes tools share one build cache.
export CGO_ENABLED := 0
# Go fetches this release of itself, also where it is set to stay with its own. "make GOTOOLCHAIN=local" overrides that.
export GOTOOLCHAIN := $(shell awk '$$1 == "toolchain" { print $$2 }' go.mod)

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
PREFIX ?= $(HOME)/.local
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
BENCH ?= .
FUZZTIME ?= 30s
VULNDB ?= https://vuln.go.dev
RELEASES := c74282e f83882f
BINARY := bin/baton
DIST := dist
TOOLS := bin/tools
AGENTS := hack/agents/node_modules/.package-lock.json
WEB := hack/web/node_modules/.package-lock.json
API_SERVER := $(TOOLS)/kube-apiserver $(TOOLS)/etcd
DIST_TOOLS := $(TOOLS)/kubectl $(TOOLS)/go-licenses $(TOOLS)/goreleaser
E2E := build $(API_SERVER) $(TOOLS)/kubectl $(AGENTS) $(WEB)

# "make vet" runs every analyser. To run some of them again for each set of build flags takes minutes.
GO_TEST := go test -vet=off

# These do not import the embedded API server, which the race detector would build a second time.
RACE_PACKAGES = $(shell go list ./... | grep -vE '^baton.dev/baton$$|/internal/app/(controlplane|up)$$|/test/(e2e|demo|bare)$$|/hack/manual$$')

# To vet all for macOS would compile Kubernetes again. These have files of their own for it.
DARWIN_PACKAGES = $(shell GOOS=darwin go list -f '{{.ImportPath}} {{.GoFiles}}' ./... | awk '/_(darwin|other)\.go/ { print $$1 }')

.PHONY: help build install dist kind-up kind-swap demo check test test-unit test-e2e test-tools race-cache releases test-cli test-upgrade faults soak bench fuzz lint vet vulncheck generate verify-generated clean

help: ## List the targets.
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / { printf "  %-18s %s\n", $$1, $$2 }' Makefile

build: ## Build bin/baton.
	go build -ldflags '-s -w -X baton.dev/baton/internal/app/version.release=$(VERSION)' -o '$(BINARY)' .

install: build ## Install baton into PREFIX/bin (default ~/.local/bin), also as a kubectl plugin.
	install -d '$(PREFIX)/bin'
	install -m 0755 '$(BINARY)' '$(PREFIX)/bin/baton'
	ln -sf baton '$(PREFIX)/bin/kubectl-baton'
	ln -sf baton '$(PREFIX)/bin/kubectl_complete-baton'

dist: $(DIST_TOOLS) ## Write archives and packages of VERSION for PLATFORMS into DIST. DOWNLOAD_URL is where they will be.
	TOOLS=$(TOOLS) DIST='$(DIST)' VERSION='$(or $(VERSION),dev)' PLATFORMS='$(PLATFORMS)' DOWNLOAD_URL='$(DOWNLOAD_URL)' hack/dist/run.sh

kind-up: $(TOOLS)/kubectl ## Run the manager and the agent in a kind cluster.
	hack/kind-up.sh $(TOOLS)/kubectl

kind-swap: $(TOOLS)/kubectl ## Have a task change accounts in that cluster, with a stand-in model.
	go run ./test/kindswap "$$(docker inspect -f '{{.NetworkSettings.Networks.kind.Gateway}}' baton-control-plane)" $< --context kind-baton

demo: build $(TOOLS)/kubectl $(AGENTS) ## Play a swap and a merge with made-up accounts and a stand-in model.
	go run ./test/demo

check: lint vet test-unit ## Run all that needs no agent CLI. Do this before a commit.

test: test-e2e test-unit ## Run the end-to-end and the unit tests.

test-unit: $(API_SERVER) ## Run unit and controller tests with the race detector.
	CGO_ENABLED=1 $(GO_TEST) -race $(RACE_PACKAGES)
	$(GO_TEST) ./internal/app/controlplane

test-e2e: test-tools ## Test bin/baton with kubectl, tmux, Chromium and the real agent CLIs.
	hack/offline.sh $(GO_TEST) -count=1 -timeout 50m -parallel 3 ./test/e2e $(TESTFLAGS)

test-tools: $(E2E) $(TOOLS)/flux-apply $(DIST_TOOLS)

# These compile what "make test-unit" and "make test-upgrade" will need.
race-cache:
	CGO_ENABLED=1 go list -race -test -export $(RACE_PACKAGES) >/dev/null

releases: $(RELEASES:%=$(TOOLS)/baton-%)

test-cli: $(E2E) ## Run the vendors' contract on other versions, as in CLAUDE=2.1.357 CODEX=latest GEMINI=0.72.0.
	hack/test-cli.sh '$(CLAUDE)' '$(CODEX)' '$(GEMINI)' $(TESTFLAGS)

test-upgrade: $(E2E) releases ## Take over running work from each release, which is built from git's history.
	hack/offline.sh $(GO_TEST) -count=1 -parallel 3 -tags upgrade -run Upgrade ./test/e2e -releases '$(RELEASES)' $(TESTFLAGS)

faults: $(E2E) ## Kill Baton after every single step, where "make test" does at one in four.
	hack/offline.sh $(GO_TEST) -v -count=1 -timeout 40m -run FaultsAtEveryStep ./test/e2e -kill-every 1

soak: $(E2E) ## Run 200 tasks through random limits, outages and kills.
	hack/offline.sh $(GO_TEST) -run '^$$' -bench Soak -benchtime 1x -timeout 2h ./test/e2e $(TESTFLAGS)

bench: $(E2E) $(TOOLS)/baton-f83882f ## Measure Baton against its baselines. BENCH picks some by name.
	hack/offline.sh $(GO_TEST) -run '^$$' -bench '$(BENCH)' -skip Soak -benchtime 1x -timeout 2h -p 1 ./test/week ./test/sim ./test/e2e

fuzz: ## Fuzz each parser for FUZZTIME.
	grep -r --include '*_test.go' -o '^func Fuzz[A-Za-z]*' internal | while IFS=': ' read -r file _ name; do \
		go test -run '^$$' -fuzz "^$$name$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 20x "./$${file%/*}" || exit; done

lint: $(TOOLS)/golangci-lint $(TOOLS)/actionlint ## Run golangci-lint, and actionlint on the workflows.
	@! git grep -nE '^\s*\)[.A-Za-z]*;' -- '*.go' || { echo "The formatter has broken a call inside an if: name its value." >&2; false; }
	$(TOOLS)/golangci-lint run
	cd hack/flux && ../../$(TOOLS)/golangci-lint run
	$(TOOLS)/actionlint .github/workflows/*.yaml

vet: $(WEB) ## Run go vet, also on the code for macOS, and tsc on the dashboard.
	go vet ./...
	GOOS=darwin GOARCH=arm64 go vet $(DARWIN_PACKAGES)
	go vet -C hack/flux .
	hack/web/node_modules/.bin/tsc -p hack/web

vulncheck: $(TOOLS)/govulncheck ## Look for known vulnerabilities in the packages that Baton imports.
	$(TOOLS)/govulncheck -db '$(VULNDB)' -scan package .

generate: $(TOOLS)/controller-gen $(WEB) ## Write the CRDs, the deep-copy code, the dashboard's libraries and the generated docs.
	$(TOOLS)/controller-gen object crd paths=./api/... output:crd:dir=config/crd/bases
	hack/web/copy-libraries.sh internal/client/web/static
	$(MAKE) build
	go run ./hack/reference $(BINARY) docs/reference

verify-generated: build $(TOOLS)/controller-gen $(WEB) ## Fail if a generated file is out of date.
	hack/verify-generated.sh $(TOOLS)/controller-gen $(BINARY)

clean: ## Remove what was built or installed in this folder.
	rm -rf bin dist hack/*/node_modules

# Kubernetes' own programs learn their version from the linker.
KUBE_VERSION = $(shell awk '$$1 == "k8s.io/kubernetes" { print $$2 }' hack/tools/go.mod)
KUBE_LDFLAGS = $(foreach p,component-base/version client-go/pkg/version,-X k8s.io/$(p).gitVersion=$(KUBE_VERSION))

$(TOOLS)/kubectl $(TOOLS)/kube-apiserver: hack/tools/go.mod
	go build -C hack/tools -ldflags '-s -w $(KUBE_LDFLAGS)' -o ../../$@ k8s.io/kubernetes/cmd/$(@F)
	@touch $@

$(TOOLS)/etcd: hack/tools/go.mod
	go build -C hack/tools -ldflags '-s -w' -o ../../$@ go.etcd.io/etcd/server/v3
	@touch $@

$(TOOLS)/controller-gen: hack/tools/go.mod
	go build -C hack/tools -o ../../$@ sigs.k8s.io/controller-tools/cmd/controller-gen
	@touch $@

$(TOOLS)/golangci-lint: hack/lint/go.mod
	go build -C hack/lint -o ../../$@ github.com/golangci/golangci-lint/v2/cmd/golangci-lint
	@touch $@

$(TOOLS)/go-licenses: hack/release/go.mod
	go build -C hack/release -o ../../$@ github.com/google/go-licenses/v2
	@touch $@

$(TOOLS)/goreleaser:
	hack/get-tool.sh $@ 2.11.2 github.com/goreleaser/goreleaser/v2

$(TOOLS)/actionlint:
	hack/get-tool.sh $@ 1.7.12 github.com/rhysd/actionlint/cmd/actionlint

$(TOOLS)/govulncheck: hack/release/go.mod
	go build -C hack/release -o ../../$@ golang.org/x/vuln/cmd/govulncheck
	@touch $@

$(TOOLS)/flux-apply: $(wildcard hack/flux/*)
	go build -C hack/flux -ldflags '-s -w' -o ../../$@ .
	@touch $@

$(TOOLS)/baton-%:
	rm -rf bin/_released && mkdir -p bin/_released
	git archive $* | tar -x -C bin/_released
	go build -C bin/_released -ldflags '-s -w' -o ../../$@ .
	rm -rf bin/_released

$(WEB): hack/web/package-lock.json
	cd hack/web && npm ci --no-audit --no-fund --ignore-scripts

# Only Claude Code needs its install script. The others' compile optional extras.
$(AGENTS): hack/agents/package-lock.json
	cd hack/agents && npm ci --no-audit --no-fund --ignore-scripts && npm rebuild @anthropic-ai/claude-code
