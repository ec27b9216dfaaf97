package bench

import (
	"cmp"
	"fmt"
	"runtime"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/bench/internal/workload"
)

// BenchmarkFit times whole fits on one thread, set-up included.
func BenchmarkFit(b *testing.B) {
	for _, t := range []table{likeA9a, likeW8a, realSparse, wideSparse, denseNarrow, denseMedium} {
		for _, method := range []algo.Method{"", algo.Newton} {
			for _, p := range []struct {
				name   string
				l1, l2 float64
			}{{"l2", 0, 1e-3}, {"l1", 1e-3, 0}} {
				b.Run(fmt.Sprintf("%s/%s/%s", t.name, cmp.Or(method, "default"), p.name), func(b *testing.B) {
					data := t.data(b)
					defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
					b.ReportAllocs()
					for b.Loop() {
						result, err := workload.Fit(b.Context(), data, method, p.l1, p.l2, 1e-8)
						check(b, err)
						b.ReportMetric(float64(result.Steps), "steps")
					}
				})
			}
		}
	}
}
