package report

import (
	"cmp"
	"io"
	"runtime"

	"github.com/klauspost/cpuid/v2"

	"github.com/mudag-go/mudag/blas"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/kernels"
)

// Info describes this build and the machine under it.
type Info struct {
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

// NewInfo describes the running program.
func NewInfo(version string) Info {
	return Info{
		Version: version,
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

// WritePlain lays i out for a person.
func (i Info) WritePlain(w io.Writer) error {
	t := new(table)
	t.add("version", "%s", i.Version)
	t.add("go", "%s", i.Go)
	t.add("platform", "%s/%s", i.OS, i.Arch)
	t.add("cpu", "%s", i.CPU)
	t.add("tier", "%s", i.Tier)
	t.add("blas", "%s", i.BLAS)
	t.add("mpi", "%t", i.MPI)
	t.add("threads", "%d", i.Threads)
	return t.write(w)
}
