package kernels

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/sparse"
)

// checkBatchAt compares every way of evaluating b with the plain loops.
func checkBatchAt(t *testing.T, f fixture, b *Batch, opts BatchOptions, x *mat.Dense) {
	t.Helper()
	random := newRandom()
	agents, cols := b.Dims()
	withLosses, alone, losses := newFramed(random, agents, cols), newFramed(random, agents, cols), normals(random, agents)
	b.Gradients(withLosses.view, x, losses)
	b.Gradients(alone.view, x, nil)
	withLosses.checkFrame(t)
	alone.checkFrame(t)
	for i := range agents {
		where := fmt.Sprintf("%s layout, %+v, agent %d: ", b.Layout(), opts, i)
		point := x.RawRowView(i)
		loss, gradient, gram := f.plain(opts, i, point)
		checkClose(t, where+"Gradients with losses", withLosses.view.RawRowView(i), gradient)
		checkClose(t, where+"Gradients", alone.view.RawRowView(i), gradient)
		checkClose(t, where+"losses", []float64{losses[i], b.Loss(i, point)}, []float64{loss, loss})

		got := normals(random, cols)
		want := slices.Clone(got)
		b.AddGradient(got, i, point, -0.75)
		floats.AddScaled(want, -0.75, gradient)
		checkClose(t, where+"AddGradient", got, want)
		b.AddGram(got, i, point, 1.5)
		floats.AddScaled(want, 1.5, gram)
		checkClose(t, where+"AddGram", got, want)
	}
}

func checkEveryModel(t *testing.T, f fixture) {
	eachTier(t, func(t *testing.T, set *simd.Set) {
		for _, opts := range everyModel {
			b := f.pack(t, set, opts)
			_, cols := f.a.Dims()
			if opts.Intercept {
				cols++
			}
			agents := len(f.starts) - 1
			if gotAgents, gotCols := b.Dims(); gotAgents != agents || gotCols != cols {
				t.Fatalf("Dims = %d, %d; want %d, %d", gotAgents, gotCols, agents, cols)
			}
			checkBatchAt(t, f, b, opts, newFramed(newRandom(), agents, cols).view)
		}
	})
}

func skewed(_, col int) float64 { return 0.9 / (1 + float64(col*col)/150) }

func withHoles(share float64) pattern {
	return func(row, col int) float64 {
		if row%7 == 0 || col%5 == 0 {
			return 0
		}
		return share
	}
}

func TestBatchMatchesPlainLoops(t *testing.T) {
	uneven := []int{0, 1, 7, 8, 0, 9, 65, 130, 0}
	cases := []struct {
		name      string
		agentRows []int
		cols      int
		chance    pattern
	}{
		{"sparse", uneven, 123, evenly(0.11)},
		{"wide", uneven, 3000, evenly(0.004)},
		{"skewed columns", []int{300, 41}, 700, skewed},
		{"narrow and full", uneven, 22, evenly(0.9)},
		{"wide and full", uneven, 131, evenly(0.9)},
		{"very wide and full", []int{19, 3}, 4500, evenly(0.9)},
		{"sparse with empty rows and columns", uneven, 90, withHoles(0.1)},
		{"full with empty rows and columns", uneven, 90, withHoles(1)},
		{"rows of very unlike length", uneven, 200, func(row, _ int) float64 { return 1 / float64(1+row%50) }},
		{"no entries", []int{3, 0, 20}, 10, evenly(0)},
		{"no rows", []int{0, 0}, 10, evenly(0)},
		{"one sparse row", []int{1}, 50, evenly(0.2)},
		{"one cell", []int{1}, 1, evenly(1)},
		{"tall and sparse", []int{4001, 1600}, 60, evenly(0.1)},
		{"tall and narrow", []int{5003, 1001}, 3, evenly(0.9)},
		{"tall and full", []int{1001}, 70, evenly(0.9)},
	}
	for _, c := range cases {
		for _, binary := range []bool{true, false} {
			t.Run(fmt.Sprintf("%s/binary=%t", c.name, binary), func(t *testing.T) {
				checkEveryModel(t, newFixture(t, c.agentRows, c.cols, binary, c.chance))
			})
		}
	}
}

func TestBatchOfEverySmallShape(t *testing.T) {
	agentRows := make([]int, 19)
	for i := range agentRows {
		agentRows[i] = i
	}
	for _, cols := range []int{1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65} {
		for _, share := range []float64{0.2, 1} {
			for _, binary := range []bool{true, false} {
				t.Run(fmt.Sprintf("cols=%d/share=%v/binary=%t", cols, share, binary), func(t *testing.T) {
					checkEveryModel(t, newFixture(t, agentRows, cols, binary, evenly(share)))
				})
			}
		}
	}
}

func TestBatchWithMoreColumnsThanSixteenBitsCanIndex(t *testing.T) {
	if testing.Short() {
		t.Skip("packs a million entries many times")
	}
	for _, binary := range []bool{true, false} {
		t.Run(fmt.Sprintf("binary=%t", binary), func(t *testing.T) {
			// Any eight rows of the first agent use over 65,536 columns.
			checkEveryModel(t, newFixture(t, []int{11, 2}, 140_000, binary, evenly(0.1)))
		})
	}
	t.Run("over a million entries in few rows", func(t *testing.T) {
		f := newFixture(t, []int{70}, 80_000, false, evenly(0.2))
		b := f.pack(t, simd.Active, BatchOptions{})
		checkBatchAt(t, f, b, BatchOptions{}, newFramed(newRandom(), 1, 80_000).view)
	})
}

// eachLayout runs test on data of each kind, packed for each tier.
func eachLayout(t *testing.T, test func(t *testing.T, f fixture, set *simd.Set)) {
	agentRows := []int{40, 1100, 0, 3, 77}
	for name, f := range map[string]fixture{
		"binary":       newFixture(t, agentRows, 200, true, skewed),
		"sparse":       newFixture(t, agentRows, 200, false, skewed),
		"dense narrow": newFixture(t, agentRows, 13, false, evenly(1)),
		"dense wide":   newFixture(t, agentRows, 100, false, evenly(1)),
	} {
		t.Run(name, func(t *testing.T) {
			eachTier(t, func(t *testing.T, set *simd.Set) {
				if got := f.pack(t, set, BatchOptions{}).Layout(); !strings.HasPrefix(name, got) {
					t.Fatalf("the layout is %s", got)
				}
				test(t, f, set)
			})
		})
	}
}

func TestBatchAtHugeMargins(t *testing.T) {
	eachLayout(t, func(t *testing.T, f fixture, set *simd.Set) {
		opts := BatchOptions{Intercept: true}
		b := f.pack(t, set, opts)
		agents, cols := b.Dims()
		for _, margin := range []float64{-800, -40, 0, 40, 800} {
			x := mat.NewDense(agents, cols, nil)
			x.SetCol(cols-1, slices.Repeat([]float64{margin}, agents))
			checkBatchAt(t, f, b, opts, x)
		}
	})
}

func TestBatchForgetsANonFinitePoint(t *testing.T) {
	eachLayout(t, func(t *testing.T, f fixture, set *simd.Set) {
		b := f.pack(t, set, BatchOptions{})
		agents, cols := b.Dims()
		spoiled := mat.NewDense(agents, cols, slices.Repeat([]float64{math.NaN()}, agents*cols))
		b.Gradients(mat.NewDense(agents, cols, nil), spoiled, make([]float64, agents))
		checkBatchAt(t, f, b, BatchOptions{}, newFramed(newRandom(), agents, cols).view)
	})
}

func gradientsAndLosses(b *Batch) []float64 {
	agents, cols := b.Dims()
	out := make([]float64, agents*cols+agents)
	b.Gradients(mat.NewDense(agents, cols, out[agents:]), newFramed(newRandom(), agents, cols).view, out[:agents])
	return out
}

func TestPackingDoesNotDependOnThreads(t *testing.T) {
	eachLayout(t, func(t *testing.T, f fixture, set *simd.Set) {
		want := gradientsAndLosses(f.pack(t, set, BatchOptions{Intercept: true, Threads: 1}))
		for _, threads := range []int{0, 2, 3, 16} {
			if !slices.Equal(gradientsAndLosses(f.pack(t, set, BatchOptions{Intercept: true, Threads: threads})), want) {
				t.Errorf("packing on %d threads changes the result", threads)
			}
		}
	})
}

func TestClonesRunAtOnce(t *testing.T) {
	eachLayout(t, func(t *testing.T, f fixture, set *simd.Set) {
		b := f.pack(t, set, BatchOptions{})
		want := gradientsAndLosses(b)
		var group sync.WaitGroup
		for _, clone := range []*Batch{b, b.Clone(), b.Clone()} {
			group.Go(func() {
				for range 5 {
					if !slices.Equal(gradientsAndLosses(clone), want) {
						t.Error("a clone's result differs")
					}
				}
			})
		}
		group.Wait()
	})
}

func TestBatchAllocatesNothing(t *testing.T) {
	eachLayout(t, func(t *testing.T, f fixture, set *simd.Set) {
		for _, opts := range everyModel {
			b := f.pack(t, set, opts)
			agents, cols := b.Dims()
			dst, x, losses := mat.NewDense(agents, cols, nil), newFramed(newRandom(), agents, cols).view, make([]float64, agents)
			if n := testing.AllocsPerRun(2, func() {
				b.Gradients(dst, x, losses)
				b.Loss(0, x.RawRowView(0))
				b.AddGradient(dst.RawRowView(0), 0, x.RawRowView(0), 1)
				b.AddGram(dst.RawRowView(0), 0, x.RawRowView(0), 1)
			}); n != 0 {
				t.Errorf("%+v: %v allocations", opts, n)
			}
		}
	})
}

func TestInterceptAloneIsAModel(t *testing.T) {
	f, opts := newFixture(t, []int{5, 12}, 0, true, evenly(0)), BatchOptions{Intercept: true}
	eachTier(t, func(t *testing.T, set *simd.Set) {
		checkBatchAt(t, f, f.pack(t, set, opts), opts, mat.NewDense(2, 1, []float64{0.5, -2}))
	})
	if _, err := NewBatch(f.a, f.signs, []int{len(f.signs)}, BatchOptions{}); err == nil || !strings.Contains(err.Error(), "no features") {
		t.Errorf("without the intercept the error is %v", err)
	}
}

func TestNewBatchRefusals(t *testing.T) {
	f := newFixture(t, []int{1, 2}, 4, false, evenly(0.5))
	for _, c := range []struct {
		loss   Loss
		labels []float64
		counts []int
		want   string
	}{
		{"hinge", f.signs, []int{3}, `unknown loss "hinge"`},
		{Logistic, f.signs[:2], []int{3}, "2 labels for 3 rows"},
		{Logistic, f.signs, nil, "row counts"},
		{Logistic, f.signs, []int{1, 3}, "row counts"},
		{Logistic, f.signs, []int{0, 2}, "row counts"},
		{Logistic, f.signs, []int{4, -1}, "row counts"},
		{"", []float64{1, 0, -1}, []int{3}, "row 1 has label 0"},
		{Logistic, []float64{1, 1, math.NaN()}, []int{3}, "row 2 has label NaN"},
		{Squared, []float64{math.Inf(1), 0, 0}, []int{3}, "row 0 has label +Inf"},
		{Squared, []float64{0, math.NaN(), 0}, []int{3}, "row 1 has label NaN"},
	} {
		if _, err := NewBatch(f.a, c.labels, c.counts, BatchOptions{Loss: c.loss}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: the error is %v", c, err)
		}
	}
}

func TestBatchPanics(t *testing.T) {
	b := newFixture(t, []int{3, 2}, 4, false, evenly(0.5)).pack(t, simd.Active, BatchOptions{})
	zeros := func(rows, cols int) *mat.Dense { return mat.NewDense(rows, cols, nil) }
	x, point, short := zeros(2, 4), make([]float64, 4), make([]float64, 3)
	checkPanics(t, map[string]func(){
		"dst too narrow":     func() { b.Gradients(zeros(2, 3), x, nil) },
		"x too tall":         func() { b.Gradients(x, zeros(3, 4), nil) },
		"too many losses":    func() { b.Gradients(zeros(2, 4), x, short) },
		"dst is x":           func() { b.Gradients(x, x, nil) },
		"short point":        func() { b.Loss(0, short) },
		"no such agent":      func() { b.Loss(2, point) },
		"negative agent":     func() { b.Loss(-1, point) },
		"short gradient":     func() { b.AddGradient(short, 0, point, 1) },
		"nil gradient":       func() { b.AddGradient(nil, 0, point, 1) },
		"short Gram product": func() { b.AddGram(short, 0, point, 1) },
	})
}

func TestNewBatchRefusesNoMatrix(t *testing.T) {
	for _, a := range []*sparse.CSR{nil, {}} {
		if _, err := NewBatch(a, nil, []int{0}, BatchOptions{}); err == nil {
			t.Errorf("%v was packed", a)
		}
	}
}
