package bench

import (
	"fmt"
	"slices"
	"testing"

	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/sparse"
)

// BenchmarkDesign times what a Newton fit is made of. Where the matrix estimates
// an operation's time, est-ns/op is that estimate.
func BenchmarkDesign(b *testing.B) {
	veryWide := table{"sparse-70000", workload.Shape{Rows: 2000, Cols: 70_000, Density: 0.001, Skew: 1}.Generate}
	for _, t := range []table{likeA9a, likeW8a, realSparse, wideSparse, veryWide, denseNarrow, denseMedium, denseWide} {
		b.Run(t.name, func(b *testing.B) { timeDesign(b, t.data(b).X, 1) })
	}
}

// BenchmarkWideDesign is BenchmarkDesign for a model of K classes.
func BenchmarkWideDesign(b *testing.B) {
	for _, t := range []table{likeA9a, realSparse, wideSparse, denseNarrow, denseMedium} {
		for _, classes := range []int{3, 5, 10, 105} {
			b.Run(fmt.Sprintf("%s/K=%d", t.name, classes), func(b *testing.B) { timeDesign(b, t.data(b).X, classes) })
		}
	}
}

func timeDesign(b *testing.B, a *sparse.CSR, width int) {
	const workingSet, widestGram = 200, 2001
	m := design.New(a, true).Widen(width)
	rows, cols := m.Dims()
	columns := make([]int32, width*min(workingSet, cols/width/3, widestGram/width))
	for j := range columns {
		columns[j] = int32(j)
	}
	var s design.Scratch
	var selection design.Matrix
	m.Select(&selection, columns)
	squared := m
	if cols > widestGram {
		squared = &selection
	}
	_, side := squared.Dims()
	h, x, g := dense.New(side, side), slices.Repeat([]float64{0.1}, cols), make([]float64, cols)
	z, w := make([]float64, width*design.Block), slices.Repeat([]float64{0.25}, width*design.Block)
	overBlocks := func(do func(from, to int)) func() {
		return func() {
			for from := 0; from < rows; from += design.Block {
				do(from, min(from+design.Block, rows))
			}
		}
	}
	for _, op := range []struct {
		name     string
		estimate float64
		run      func()
	}{
		{"new", 0, func() { design.New(a, true) }},
		{"select", 0, func() { m.Select(&selection, columns) }},
		{"pass", m.PassWork(), overBlocks(func(from, to int) {
			m.Mul(z, x, from, to, &s)
			m.AddTransposed(g, z, from, to, &s)
		})},
		{"gram", squared.GramWork(), overBlocks(func(from, to int) { squared.AddGram(h, w, from, to, &s) })},
	} {
		b.Run(op.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				op.run()
			}
			if op.estimate > 0 {
				b.ReportMetric(op.estimate, "est-ns/op")
			}
		})
	}
}
