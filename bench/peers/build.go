package main

import (
	"context"
	"crypto/sha256"
	"embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

//go:embed cpp
var cppSources embed.FS

//go:embed python/peer.py
var pythonSource string

//go:embed python/fit.py
var fitPythonSource string

//go:embed r/fit.R
var fitRSource []byte

// A program is a C++ peer.
type program struct {
	source string
	// library is its name for pkg-config, if it needs one.
	library string
	flags   []string
}

var (
	eigenProgram     = program{source: "eigen.cpp", library: "eigen3"}
	openBLASProgram  = program{source: "openblas.cpp", library: "openblas", flags: []string{"-ffast-math"}}
	liblinearProgram = program{source: "liblinear.cpp", flags: []string{"-llinear"}}
	limitsProgram    = program{source: "limits.cpp"}
)

// build returns the path of p's executable. Eigen takes far longer to compile
// than a row takes to run, so executables are kept under a hash of all that
// goes into them.
func (s *suite) build(ctx context.Context, p program, avx2 bool) (string, error) {
	flags := []string{"-std=c++17", "-O3", "-DNDEBUG", "-march=native"}
	if avx2 {
		flags = append(flags[:3], "-mavx2", "-mfma", "-mtune=native")
	}
	flags = append(flags, p.flags...)
	versions, err := output(ctx, "g++", "--version")
	if err != nil {
		return "", err
	}
	if p.library != "" {
		libraryFlags, err := output(ctx, "pkg-config", "--cflags", "--libs", p.library)
		if err != nil {
			return "", err
		}
		version, err := output(ctx, "pkg-config", "--modversion", p.library)
		if err != nil {
			return "", err
		}
		flags, versions = append(flags, strings.Fields(libraryFlags)...), versions+version
	}

	hash := sha256.New()
	fmt.Fprintln(hash, cpuName(), versions, flags)
	for _, name := range []string{"peer.h", p.source} {
		text, err := cppSources.ReadFile("cpp/" + name)
		if err != nil {
			return "", err
		}
		hash.Write(text)
		if err := os.WriteFile(filepath.Join(s.tempDir, name), text, 0o600); err != nil {
			return "", err
		}
	}
	path := filepath.Join(s.cacheDir(), fmt.Sprintf("%s-%x", strings.TrimSuffix(p.source, ".cpp"), hash.Sum(nil)[:8]))
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	fmt.Fprintln(s.progress, "  g++", p.source, strings.Join(flags, " "))
	partial := fmt.Sprintf("%s.%d", path, os.Getpid())
	if _, err := output(ctx, "g++", slices.Concat([]string{filepath.Join(s.tempDir, p.source), "-o", partial}, flags)...); err != nil {
		return "", err
	}
	return path, os.Rename(partial, path)
}

// cacheDir falls back on the run's own folder.
func (s *suite) cacheDir() string {
	cache, err := os.UserCacheDir()
	if dir := filepath.Join(cache, "mudag-peers"); err == nil && os.MkdirAll(dir, 0o700) == nil {
		return dir
	}
	return s.tempDir
}

func output(ctx context.Context, name string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w; the peers need g++, pkg-config, libeigen3-dev, libopenblas-dev and liblinear-dev", cmd, err)
	}
	return string(out), nil
}
