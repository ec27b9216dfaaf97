// Dist builds the release archives and their checksums. "make dist" runs it in
// the module's top folder.
package main

import (
	"cmp"
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const command = "./cmd/mudag"

// shipped goes into every archive. The README links to the docs and fits the table.
var shipped = []string{"README.md", "LICENSE", "docs", "examples/pumps.csv"}

type platform struct{ os, arch string }

func main() {
	log.SetFlags(0)
	out := flag.String("out", "dist", "the folder to write to")
	version := flag.String("version", "", "the version, in place of the one that Go records")
	flag.Parse()
	if err := run(*out, *version, flag.Args()); err != nil {
		log.Fatal("dist: ", err)
	}
}

func run(out, version string, platforms []string) error {
	if len(platforms) == 0 {
		return fmt.Errorf("no platform; give some such as %q", "linux/amd64")
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	var sums []byte
	for _, pair := range platforms {
		var p platform
		if p.os, p.arch, _ = strings.Cut(pair, "/"); p.os == "" || p.arch == "" {
			return fmt.Errorf("the platform %q is not OS/ARCH", pair)
		}
		name, archive, err := p.archive(version)
		if err != nil {
			return fmt.Errorf("%s: %w", pair, err)
		}
		if err := os.WriteFile(filepath.Join(out, name), archive, 0o644); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(out, name))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums, 0o644)
}

func (p platform) archive(version string) (name string, archive []byte, err error) {
	program, extension, pack := "mudag", ".tar.gz", contents.tarGzip
	if p.os == "windows" {
		program, extension, pack = "mudag.exe", ".zip", contents.zip
	}
	files, err := p.licences()
	if err != nil {
		return "", nil, err
	}
	for _, path := range shipped {
		if err := files.add(path, os.DirFS("."), path); err != nil {
			return "", nil, err
		}
	}
	binary, err := p.build(version)
	if err != nil {
		return "", nil, err
	}
	files[program] = file{binary, 0o755}
	folder := fmt.Sprintf("mudag-%s-%s-%s", cmp.Or(version, "devel"), p.os, p.arch)
	archive, err = pack(files, folder)
	return folder + extension, archive, err
}

func (p platform) build(version string) ([]byte, error) {
	dir, err := os.MkdirTemp("", "mudag-dist")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // A leftover in the temporary folder does no harm.
	_, err = p.goTool("build", "-trimpath", "-ldflags", "-s -w -X main.version="+version, "-o", filepath.Join(dir, "mudag"), command)
	if err != nil {
		return nil, err
	}
	return fs.ReadFile(os.DirFS(dir), "mudag")
}

func (p platform) goTool(args ...string) (string, error) {
	tool := exec.Command("go", args...)
	// The baseline levels, whatever the builder's own: the kernels are chosen at run time.
	tool.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+p.os, "GOARCH="+p.arch, "GOAMD64=v1", "GOARM64=v8.0")
	tool.Stderr = os.Stderr
	output, err := tool.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w", args[0], err)
	}
	return strings.TrimSpace(string(output)), nil
}
