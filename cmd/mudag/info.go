package main

import (
	"cmp"
	"runtime"
	"runtime/debug"

	"github.com/klauspost/cpuid/v2"
	"github.com/spf13/cobra"

	"github.com/mudag-go/mudag/blas"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/kernels"
)

// version is set by -ldflags "-X main.version=v1.2.3".
var version string

func buildVersion() string {
	if version != "" {
		return version
	}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		return build.Main.Version
	}
	return "(devel)"
}

// info describes this build and the machine under it.
type info struct {
	Version string `json:"version"`
	Go      string `json:"go"`
	OS      string `json:"os"`
	Arch    string `json:"arch"`
	CPU     string `json:"cpu"`
	Tier    string `json:"tier"`
	BLAS    string `json:"blas"`
	MPI     bool   `json:"mpi"`
	Threads int    `json:"threads"`
}

func newInfoCommand(std streams) *cobra.Command {
	var asJSON bool
	command := &cobra.Command{
		Use:   "info",
		Short: "Show the version, CPU tier and BLAS back end",
		Example: `  mudag info
  MUDAG_TIER=portable mudag info --json`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if asJSON {
				return writeJSON(std.out, currentInfo())
			}
			return currentInfo().table().write(std.out)
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return command
}

func currentInfo() info {
	return info{
		Version: buildVersion(),
		Go:      runtime.Version(),
		OS:      runtime.GOOS,
		Arch:    runtime.GOARCH,
		CPU:     cmp.Or(cpuid.CPU.BrandName, "unknown"),
		Tier:    kernels.Tier(),
		BLAS:    blas.Backend(),
		MPI:     ranks.HasMPI,
		Threads: runtime.GOMAXPROCS(0),
	}
}

func (i info) table() *table {
	t := new(table)
	t.add("version", "%s", i.Version)
	t.add("go", "%s", i.Go)
	t.add("platform", "%s/%s", i.OS, i.Arch)
	t.add("cpu", "%s", i.CPU)
	t.add("tier", "%s", i.Tier)
	t.add("blas", "%s", i.BLAS)
	t.add("mpi", "%t", i.MPI)
	t.add("threads", "%d", i.Threads)
	return t
}
