package main

import (
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mudag-go/mudag/blas"
	"github.com/mudag-go/mudag/cmd/mudag/internal/console"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/testenv"
	"github.com/mudag-go/mudag/kernels"
)

func TestEveryHelpHasAnExample(t *testing.T) {
	wantParts(t, mudag(t, "--help").wantCode(t, 0).stdout, "Examples:")
	for _, command := range newRootCommand(console.Streams{}).Commands() {
		wantParts(t, mudag(t, command.Name(), "--help").wantCode(t, 0).stdout, "Examples:\n  mudag "+command.Name())
	}
}

func TestReferenceCoversFlagsAndKeys(t *testing.T) {
	reference := readFile(t, filepath.Join(testenv.Root(t), "docs", "command.md"))
	for command, argument := range map[*cobra.Command]string{
		newSolveCommand(console.Streams{}): dataFile(t, 50),
		newGraphCommand(console.Streams{}): "ring",
	} {
		_, section, _ := strings.Cut(reference, "\n## `mudag "+command.Name()+"`")
		section, _, _ = strings.Cut(section, "\n## ")
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			wantParts(t, section, "| `--"+flag.Name)
		})
		for key := range decode[jsonObject](t, mudag(t, command.Name(), "--json", argument).stdout) {
			wantParts(t, section, "`"+key+"`")
		}
	}
}

func TestInfo(t *testing.T) {
	defer func(built string) { version = built }(version)
	version = "v9.8.7"
	parts := []string{version, runtime.Version(), runtime.GOARCH, kernels.Tier(), blas.Backend()}
	wantParts(t, mudag(t, "info").wantCode(t, 0).stdout, parts...)
	wantParts(t, mudag(t, "--version").wantCode(t, 0).stdout, version)

	text := mudag(t, "info", "--json").wantCode(t, 0).stdout
	wantParts(t, text, parts...)
	if got := decode[report.Info](t, text); got.Threads != runtime.GOMAXPROCS(0) || got.CPU == "" {
		t.Errorf("got %+v", got)
	}
}
