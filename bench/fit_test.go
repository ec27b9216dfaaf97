package bench

import (
	"cmp"
	"fmt"
	"runtime"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/sparse"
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
					timeFit(b, t.data(b), workload.Model{L1: p.l1, L2: p.l2}, method)
				})
			}
		}
	}
}

// BenchmarkFamilies times whole fits of counts and of classes, with an intercept.
func BenchmarkFamilies(b *testing.B) {
	classes := func(k int) func(*sparse.CSR) *dataset.Data {
		return func(a *sparse.CSR) *dataset.Data { return workload.WithClasses(a, k) }
	}
	for _, f := range []struct {
		name  string
		loss  objective.Loss
		label func(*sparse.CSR) *dataset.Data
	}{
		{"poisson", objective.Poisson, workload.WithCounts},
		{"3-classes", objective.Multinomial, classes(3)},
		{"10-classes", objective.Multinomial, classes(10)},
	} {
		for _, t := range []table{likeA9a, wideSparse, denseNarrow, denseMedium} {
			for _, method := range []algo.Method{"", algo.Newton} {
				b.Run(fmt.Sprintf("%s/%s/%s", f.name, t.name, cmp.Or(method, "default")), func(b *testing.B) {
					timeFit(b, f.label(t.data(b).X), workload.Model{Loss: f.loss, Intercept: true, L2: 1e-4}, method)
				})
			}
		}
	}
}

func BenchmarkPath(b *testing.B) {
	data := likeA9a.data(b)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	b.ReportAllocs()
	for b.Loop() {
		_, err := workload.Model{Intercept: true}.Path(b.Context(), data, nil, algo.Newton, 1e-8)
		check(b, err)
	}
}

func timeFit(b *testing.B, data *dataset.Data, model workload.Model, method algo.Method) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	b.ReportAllocs()
	for b.Loop() {
		result, err := model.Fit(b.Context(), data, method, 1e-8)
		check(b, err)
		b.ReportMetric(float64(result.Steps), "steps")
	}
}
