package design

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/dense"
)

func checkWideProducts(t *testing.T, r *rand.Rand, m *Matrix, plain [][]float64, from, to int, s *Scratch) {
	t.Helper()
	_, size := m.Dims()
	width := m.Width()
	x, w, z, g := normals(r, size), normals(r, (to-from)*width), normals(r, (to-from)*width), normals(r, size)
	squares, wantZ, wantG, wantSquares := slices.Clone(g), make([]float64, len(z)), slices.Clone(g), slices.Clone(g)
	for i, row := range plain[from:to] {
		for j, v := range row {
			floats.AddScaled(wantZ[i*width:][:width], v, x[j*width:][:width])
			floats.AddScaled(wantG[j*width:][:width], v, w[i*width:][:width])
			floats.AddScaled(wantSquares[j*width:][:width], v*v, w[i*width:][:width])
		}
	}
	m.Mul(z, x, from, to, s)
	m.AddTransposed(g, w, from, to, s)
	m.AddSquares(squares, w, from, to, s)
	near(t, "product", z, wantZ)
	near(t, "transposed product", g, wantG)
	near(t, "squares", squares, wantSquares)
}

func checkWideGram(t *testing.T, r *rand.Rand, m *Matrix, plain [][]float64, from, to int, s *Scratch) {
	t.Helper()
	_, size := m.Dims()
	width := m.Width()
	if size == 0 || size > 200 {
		return
	}
	h, weights := dense.New(size, size), make([]float64, (to-from)*width)
	h.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, h)
	want := mat.DenseCopyOf(h)
	for i, row := range plain[from:to] {
		c := weights[i*width:][:width]
		for k := range c {
			c[k] = sometimes(r, float64(i%4)/2, math.Abs(r.NormFloat64()))
		}
		total := floats.Sum(c)
		for p := 0; p < size && total > 0; p++ {
			for j, sums := p/width, want.RawRowView(p); j < len(row) && row[p/width] != 0; j++ {
				scale := row[p/width] * row[j] * c[p%width]
				floats.AddScaled(sums[j*width:][:width], -scale/total, c)
				sums[j*width+p%width] += scale
			}
		}
	}
	m.AddGram(h, weights, from, to, s)
	for p := range size {
		near(t, fmt.Sprint("Gram row ", p), h.RawRowView(p)[p:], want.RawRowView(p)[p:])
	}
}

func TestWideOperationsMatchTheirDefinitions(t *testing.T) {
	shapes := [][3]int{{0, 3, 2}, {5, 0, 3}, {1, 1, 2}, {Block + 77, 5, 3}, {150, 22, 2}, {90, 40, 4}, {140, 9, 7}, {40, 3, 37}, {20, 301, 105}}
	for name, entry := range kinds {
		t.Run(name, func(t *testing.T) {
			r := rand.New(rand.NewPCG(5, uint64(len(name))))
			var s Scratch
			var selected, narrowSelected Matrix
			for _, shape := range shapes {
				for _, intercept := range []bool{false, true} {
					rows, width := shape[0], shape[2]
					narrow, plain := draw(t, r, entry, rows, shape[1], intercept)
					m, from := narrow.Widen(width), r.IntN(rows+1)
					for _, span := range [][2]int{{0, rows}, {from, from + r.IntN(rows-from+1)}} {
						checkWideProducts(t, r, m, plain, span[0], span[1], &s)
						checkWideGram(t, r, m, plain, span[0], span[1], &s)
					}
					features := someColumns(r, narrow, 0.5)
					narrow.Select(&narrowSelected, features)
					m.Select(&selected, coordinates(features, width))
					if selected.Entries() != width*narrowSelected.Entries() {
						t.Fatalf("%d entries, want %d × %d", selected.Entries(), width, narrowSelected.Entries())
					}
					checkWideProducts(t, r, &selected, columnsOf(plain, features), 0, rows, &s)
					checkWideGram(t, r, &selected, columnsOf(plain, features), 0, rows, &s)
				}
			}
		})
	}
}

func coordinates(features []int32, width int) (columns []int32) {
	for _, j := range features {
		for k := range width {
			columns = append(columns, j*int32(width)+int32(k))
		}
	}
	return columns
}

// A sure row's curvature is all in its tiny weights, which a difference would lose.
func TestWideGramKeepsTinyCurvatures(t *testing.T) {
	for name, entry := range kinds {
		for _, width := range []int{2, 3, 9} {
			narrow, _ := draw(t, rand.New(rand.NewPCG(6, 0)), entry, 1, 30, true)
			const tiny = 1e-200
			c, size := slices.Repeat([]float64{tiny}, width), 31*width
			c[width-1] = 1
			h := dense.New(size, size)
			narrow.Widen(width).AddGram(h, c, 0, 1, &Scratch{})
			near(t, name, []float64{h.At(size-1, size-1) / tiny}, []float64{float64(width - 1)})
		}
	}
}

func TestWideRepeatsAllocateNothing(t *testing.T) {
	for name, entry := range kinds {
		for _, width := range []int{3, 6} {
			r := rand.New(rand.NewPCG(7, 0))
			narrow, _ := draw(t, r, entry, 300, 20, true)
			m := narrow.Widen(width)
			rows, size := m.Dims()
			x, z, h := normals(r, size), make([]float64, rows*width), dense.New(size, size)
			c, columns := slices.Repeat([]float64{1}, len(z)), coordinates([]int32{1, 5, 20}, width)
			var selected Matrix
			run := func(s *Scratch) {
				m.Mul(z, x, 0, rows, s)
				m.AddTransposed(x, c, 0, rows, s)
				m.AddSquares(x, c, 0, rows, s)
				m.AddGram(h, c, 0, rows, s)
				m.Select(&selected, columns)
			}
			// AllocsPerRun calls once more than it counts.
			var used Scratch
			matched := make([]Scratch, 2)
			run(&used)
			for i := range matched {
				matched[i].Match(&used)
			}
			if n := testing.AllocsPerRun(1, func() { run(&matched[0]); matched = matched[1:] }); n != 0 {
				t.Errorf("%s, width %d: %v allocations", name, width, n)
			}
		}
	}
}
