package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
)

// BenchmarkLoadCompressed reads what the usual programs write. Its rate counts the plain text.
func BenchmarkLoadCompressed(b *testing.B) {
	plain := filepath.Join(b.TempDir(), "table")
	check(b, workload.WriteLIBSVM(plain, realSparse.data(b)))
	info, err := os.Stat(plain)
	check(b, err)
	for _, program := range []string{"gzip", "bzip2", "xz", "zstd"} {
		b.Run(program, func(b *testing.B) {
			if _, err := exec.LookPath(program); err != nil {
				b.Skipf("there is no %s program to write the input", program)
			}
			packed, err := exec.CommandContext(b.Context(), program, "-c", plain).Output()
			check(b, err)
			path := plain + "." + program
			check(b, os.WriteFile(path, packed, 0o600))
			for _, threads := range slices.Compact([]int{1, runtime.GOMAXPROCS(0)}) {
				b.Run(fmt.Sprintf("threads=%d", threads), func(b *testing.B) {
					b.SetBytes(info.Size())
					b.ReportAllocs()
					for b.Loop() {
						_, err := dataset.Load(path, dataset.Options{Threads: threads})
						check(b, err)
					}
				})
			}
		})
	}
}
