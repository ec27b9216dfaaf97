#!/usr/bin/env bash
# Installs Mudag outside the checkout, without a C compiler, in each way that
# docs/library.md gives. The git URL serves the last commit; the archive is built
# from the working tree.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

readonly checkout=$PWD module=github.com/mudag-go/mudag
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT

# expect WANT COMMAND... runs the command, which must succeed and print WANT.
expect() {
	local want=$1 got
	shift
	got=$("$@")
	if [[ -z $want || $got != *"$want"* ]]; then
		printf '%s did not print "%s":\n%s\n' "$*" "$want" "$got" >&2
		exit 1
	fi
}

# With -trimpath, which the archives use anyway, all three builds share their compiled packages.
GOFLAGS="$(go env GOFLAGS) -trimpath"
export GOFLAGS CGO_ENABLED=0

echo "the archive (at $SECONDS s)"
platform=$(go env GOHOSTOS)/$(go env GOHOSTARCH)
make -s dist DIST="$work" PLATFORMS="$platform" VERSION=v0.0.0-check
go mod tidy -diff # unlike "go mod download", this fetches all that the user's tidy will read
cd "$work"
sha256sum --check --quiet SHA256SUMS
tar -xzf mudag-*.tar.gz
unpacked=mudag-v0.0.0-check-${platform/\//-}
expect '"status":"converged"' "$unpacked/mudag" solve --json
expect v0.0.0-check "$unpacked/mudag" --version
expect 'The Mudag authors' cat "$unpacked/LICENSE"
expect 'The Gonum Authors' cat "$unpacked/licenses/gonum.org/v1/gonum/LICENSE"

# A module cache of its own keeps this commit out of the real one, which serves
# the dependencies that it has already verified.
GOPROXY=file://$(go env GOMODCACHE)/cache/download
export GOPROXY GOSUMDB=off GOMODCACHE=$work/modules GOBIN=$work/bin

export GOPRIVATE=github.com/mudag-go GIT_CONFIG_COUNT=1
export GIT_CONFIG_KEY_0=url.file://$checkout.insteadOf GIT_CONFIG_VALUE_0=https://$module

echo "the command from a git URL (at $SECONDS s)"
go install "$module/cmd/mudag@HEAD"
expect '"status":"converged"' bin/mudag solve --json

echo "the library from a git URL (at $SECONDS s)"
mkdir user
cd user
git -C "$checkout" show HEAD:README.md | awk '/^```/ { if (inside) done = 1; inside = $0 == "```go"; next } inside && !done' >main.go
go mod init user
go get "$module@HEAD"
go mod tidy
expect "$(sed -n 's|.*// prints: ||p' main.go)" go run .

echo "all three work (at $SECONDS s)"
