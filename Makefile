GO ?= go
GOLANGCI_LINT ?= golangci-lint
# VERSION, if set, replaces the version that Go records in the command.
VERSION ?=
# make dist writes an archive for each of PLATFORMS to the folder DIST.
PLATFORMS ?= $(foreach os,linux darwin windows,$(os)/amd64 $(os)/arm64)
DIST ?= dist
# BENCH_FLAGS goes to bench/peers, as in BENCH_FLAGS='-only whole/ -time 5s'.
BENCH_FLAGS ?=
# PYTHON is the interpreter that has SciPy.
PYTHON ?= /usr/bin/python3
# FIT_PYTHON is the one that has glum, and scikit-learn 1.8 or later.
FIT_PYTHON ?= python3

# The modules beside the main one, whose users never download what only these need.
OTHER_MODULES := asm bench/peers examples
# Every build tag, after the build with none.
TAG_SETS := '' purego netlib mpi
KERNEL_PACKAGES := ./internal/simd ./kernels ./sparse ./blas ./internal/design ./internal/family
SOLVER_PACKAGES := $(KERNEL_PACKAGES) ./algo/...
PRODUCT_PACKAGES := ./cmd/mudag ./algo/...
CROSS_PLATFORMS := darwin/arm64 windows/amd64 linux/386
# The test cache misses MUDAG_TIER, which is read before any test starts.
SHORT_TEST := $(GO) test -short -count=1 -vet=off

.PHONY: test test-long build data links-figure generate lint bench bench-peers vet cross check-format check-tidy check-generated \
	test-race test-purego test-netlib test-mpi test-avx2 test-emulated test-sites test-namespaces example-sites \
	dist api check-release

# These need only Go.

test:
	$(GO) test ./...
	$(GO) -C bench/peers test ./...
	$(GO) -C examples test ./...

# The rivals' counts on the paper's problem, and the like.
test-long:
	MUDAG_LONG=1 $(GO) test -count=1 -run '^TestLong' ./algo

build:
	$(GO) build $(if $(VERSION),-ldflags '-X main.version=$(VERSION)') ./cmd/mudag

dist:
	$(GO) run ./internal/release/dist -out '$(DIST)' -version '$(VERSION)' $(PLATFORMS)

# Adds new names, flags and JSON keys to the two api.txt files. It removes none.
api:
	MUDAG_ADD_API=1 $(GO) test -count=1 -run '^TestAPI$$' ./internal/release ./cmd/mudag

data:
	$(GO) run ./internal/getdata

links-figure:
	$(GO) run ./cmd/mudag/internal/linkfigure

generate:
	$(GO) generate ./internal/simd

bench:
	$(GO) test -run '^$$' -bench . ./bench

check-format:
	@files=$$("$$($(GO) env GOROOT)/bin/gofmt" -l .) && \
	if [ -n "$$files" ]; then echo "not formatted by gofmt:"; echo "$$files"; exit 1; fi

check-tidy:
	set -e; for module in . $(OTHER_MODULES); do $(GO) -C $$module mod tidy -diff; done

check-generated: generate
	@changes=$$(git status --porcelain --untracked-files=all -- internal/simd asm) && \
	if [ -n "$$changes" ]; then echo "the generated code differs from the commit:"; echo "$$changes"; exit 1; fi

# Nothing here is run, so the optimiser's time is saved.
cross:
	@set -e; for platform in $(CROSS_PLATFORMS); do \
		echo "build for $$platform"; \
		CGO_ENABLED=0 GOOS=$${platform%/*} GOARCH=$${platform#*/} $(GO) build -gcflags='all=-N -l' $(PRODUCT_PACKAGES); \
	done

test-purego:
	MUDAG_EXPECT_TIER=portable $(SHORT_TEST) -tags purego $(SOLVER_PACKAGES) ./cmd/mudag

test-avx2:
	MUDAG_TIER=avx2 $(SHORT_TEST) $(SOLVER_PACKAGES)

# These need a C compiler, and the libraries of their tags: libopenblas-dev for
# netlib; pkg-config, libopenmpi-dev and openmpi-bin for mpi.

# The short runs cover the files that the first one's tags leave out.
lint: check-format
	$(GOLANGCI_LINT) run --build-tags netlib,mpi ./...
	$(GOLANGCI_LINT) run ./blas ./internal/ranks
	$(GOLANGCI_LINT) run --build-tags purego ./internal/simd
	set -e; for module in $(OTHER_MODULES); do (cd $$module && $(GOLANGCI_LINT) run ./...); done

vet:
	@set -e; for tags in $(TAG_SETS); do \
		echo "build and vet with tags '$$tags'"; \
		$(GO) build -tags "$$tags" ./...; \
		$(GO) vet -tags "$$tags" ./...; \
	done
	set -e; for module in $(OTHER_MODULES); do $(GO) -C $$module vet ./...; done

# The tests left out take minutes under the detector, and run in "make test".
test-race:
	$(SHORT_TEST) -race -skip 'TestPublic|TestPublished|AroundBlockEnds|Every(Hard|Family)?Mix|NeverClaims|PapersProblem|Counts|AllocateNothing|EveryWay|StateShows|WideOperations' $(SOLVER_PACKAGES) ./dataset/... ./internal/ranks/... ./internal/team ./internal/pages

test-netlib:
	$(SHORT_TEST) -tags netlib $(SOLVER_PACKAGES) ./cmd/mudag
	MUDAG_TIER=portable $(SHORT_TEST) -tags netlib ./internal/design

test-mpi:
	$(GO) test -count=1 -p 1 -parallel 4 -tags mpi -run 'Mpirun|Rank|Parts' ./internal/ranks ./algo ./algo/cluster ./cmd/mudag/...

# This needs Linux, iproute2 and the right to make network namespaces as well, and says so if it lacks them.
test-namespaces:
	$(GO) test -count=1 -v -tags mpi -run '^TestAcrossNamespaces' ./cmd/mudag

# This needs sh and awk. It leaves its files in build/sites.

example-sites:
	$(GO) build -o build/ ./cmd/mudag
	examples/sites.sh build/mudag build/sites

# This needs Linux, bash and git.

check-release:
	internal/release/check.sh

# These need Linux and qemu-user.

test-sites:
	MUDAG_SLOW_SITES=1 $(GO) test -count=1 -v -run '^TestSlowSites' ./cmd/mudag

test-emulated:
	CGO_ENABLED=0 GOARCH=amd64 MUDAG_EXPECT_TIER=avx2 $(SHORT_TEST) -exec 'qemu-x86_64 -cpu Haswell' $(KERNEL_PACKAGES)
	CGO_ENABLED=0 GOARCH=amd64 MUDAG_EXPECT_TIER=portable $(SHORT_TEST) -exec 'qemu-x86_64 -cpu Nehalem' $(KERNEL_PACKAGES)
	CGO_ENABLED=0 GOARCH=arm64 MUDAG_EXPECT_TIER=neon $(SHORT_TEST) -exec qemu-aarch64 $(KERNEL_PACKAGES)

# This needs the peers, which it names if they are missing, and the public data sets.

bench-peers:
	@missing=; \
	need() { package=$$1; shift; "$$@" >/dev/null 2>&1 || missing="$$missing $$package"; }; \
	need g++ command -v g++; \
	need pkg-config command -v pkg-config; \
	need libeigen3-dev pkg-config --exists eigen3; \
	need libopenblas-dev pkg-config --exists openblas; \
	need python3-scipy $(PYTHON) -I -c 'import scipy'; \
	need python3-sklearn $(PYTHON) -I -c 'import sklearn'; \
	need libopenmpi-dev pkg-config --exists mpi-c; \
	need openmpi-bin command -v mpirun; \
	need liblinear-tools command -v liblinear-train; \
	need liblinear-dev g++ -E -include linear.h -x c++ /dev/null; \
	need r-cran-glmnet Rscript -e 'library(glmnet)'; \
	if [ -n "$$missing" ]; then echo "peers are missing; on Debian: apt-get install$$missing" >&2; exit 1; fi
	@$(FIT_PYTHON) -I -c 'import glum, sklearn, sys; sys.exit([int(n) for n in sklearn.__version__.split(".")[:2]] < [1, 8])' 2>/dev/null || { \
		echo "$(FIT_PYTHON) lacks glum or a recent scikit-learn: micromamba create -p DIR -c conda-forge glum 'scikit-learn>=1.8'," \
			"and set FIT_PYTHON=DIR/bin/python" >&2; exit 1; }
	$(GO) -C bench/peers build
	bench/peers/peers -python $(PYTHON) -fit-python $(FIT_PYTHON) $(BENCH_FLAGS)
