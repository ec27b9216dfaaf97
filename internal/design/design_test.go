package design

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/sparse"
)

// A kind draws entry (i, j) of a matrix.
type kind func(r *rand.Rand, i, j int) float64

func sometimes(r *rand.Rand, chance, value float64) float64 {
	if r.Float64() < chance {
		return value
	}
	return 0
}

var kinds = map[string]kind{
	"empty":      func(*rand.Rand, int, int) float64 { return 0 },
	"all ones":   func(*rand.Rand, int, int) float64 { return 1 },
	"dense":      func(r *rand.Rand, _, _ int) float64 { return r.NormFloat64() },
	"half dense": func(r *rand.Rand, _, _ int) float64 { return sometimes(r, 0.6, r.NormFloat64()) },
	"sparse":     func(r *rand.Rand, _, _ int) float64 { return sometimes(r, 0.05, r.NormFloat64()) },
	"binary":     func(r *rand.Rand, _, j int) float64 { return sometimes(r, 0.9/float64(1+j%17), 1) },
	"uneven":     func(r *rand.Rand, i, _ int) float64 { return sometimes(r, math.Pow(float64(i%11)/10, 8), 1) },
	"rare":       func(r *rand.Rand, _, _ int) float64 { return sometimes(r, 0.02, 1) },
	"one-hot":    func(_ *rand.Rand, i, j int) float64 { return float64(1 - min(1, (i*i/(1+j/5)+j)%5)) },
	"mixed": func(r *rand.Rand, _, j int) float64 {
		if j < 3 {
			return r.NormFloat64()
		}
		return sometimes(r, 0.1, 1)
	},
}

// draw returns a matrix, which is a slice of a taller one, and its plain copy.
func draw(t *testing.T, r *rand.Rand, entry kind, rows, cols int, intercept bool) (*Matrix, [][]float64) {
	const skipped = 3
	plain, starts := make([][]float64, rows+skipped), []int{0}
	var indices []int32
	var values []float64
	for i := range plain {
		for j := range cols {
			v := entry(r, i, j)
			if plain[i] = append(plain[i], v); v != 0 {
				indices, values = append(indices, int32(j)), append(values, v)
			}
		}
		if starts = append(starts, len(values)); intercept {
			plain[i] = append(plain[i], 1)
		}
	}
	a, err := sparse.NewCSR(len(plain), cols, starts, slices.Clip(indices), slices.Clip(values))
	if err != nil {
		t.Fatal(err)
	}
	return New(a.SliceRows(skipped, len(plain)), intercept), plain[skipped:]
}

func normals(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for j := range x {
		x[j] = r.NormFloat64()
	}
	return x
}

func near(t *testing.T, name string, got, want []float64) {
	t.Helper()
	for j := range want {
		if !(math.Abs(got[j]-want[j]) <= 1e-12*(1+math.Abs(want[j]))) {
			t.Fatalf("%s: entry %d is %v, want %v", name, j, got[j], want[j])
		}
	}
}

// check holds every operation on a range of rows against its definition.
func check(t *testing.T, r *rand.Rand, m *Matrix, plain [][]float64, from, to int, s *Scratch) {
	t.Helper()
	_, cols := m.Dims()
	x, w, share := normals(r, cols), normals(r, to-from), []float64{1, 1, 0.7, 0.1}[r.IntN(4)]
	for power, op := range []struct {
		mul, add func(dst, src []float64, from, to int, s *Scratch)
	}{{m.Mul, m.AddTransposed}, {m.MulSquares, m.AddSquares}} {
		z, g := normals(r, to-from), normals(r, cols)
		wantZ, wantG := make([]float64, to-from), slices.Clone(g)
		for i, row := range plain[from:to] {
			for j, v := range row {
				if power == 1 {
					v *= v
				}
				wantZ[i] += v * x[j]
				wantG[j] += v * w[i]
			}
		}
		op.mul(z, x, from, to, s)
		op.add(g, w, from, to, s)
		near(t, fmt.Sprint("product of power ", power+1), z, wantZ)
		near(t, fmt.Sprint("transposed product of power ", power+1), g, wantG)
	}
	if cols == 0 || cols > 1000 {
		return
	}
	h := dense.New(cols, cols)
	h.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, h)
	want := mat.DenseCopyOf(h)
	for i, row := range plain[from:to] {
		w[i] = sometimes(r, share, math.Abs(w[i]))
		for j, v := range row {
			for k, sums := j, want.RawRowView(j); k < cols && v != 0; k++ {
				sums[k] += w[i] * v * row[k]
			}
		}
	}
	m.AddGram(h, w, from, to, s)
	for j := range cols {
		near(t, fmt.Sprint("Gram row ", j), h.RawRowView(j)[j:], want.RawRowView(j)[j:])
	}
}

func someColumns(r *rand.Rand, m *Matrix, share float64) (columns []int32) {
	_, cols := m.Dims()
	for j := range cols {
		if r.Float64() < share || j == cols-1 && r.IntN(2) == 0 {
			columns = append(columns, int32(j))
		}
	}
	return columns
}

func columnsOf(plain [][]float64, columns []int32) [][]float64 {
	kept := make([][]float64, len(plain))
	for i, row := range plain {
		for _, j := range columns {
			kept[i] = append(kept[i], row[j])
		}
	}
	return kept
}

func TestOperationsMatchTheirDefinitions(t *testing.T) {
	shapes := [][2]int{{0, 3}, {5, 0}, {1, 1}, {70, 2}, {2*Block + 77, 5}, {Block + 9, 22}, {300, 64}, {700, 123}, {90, 301}, {3, 66000}}
	for name, entry := range kinds {
		t.Run(name, func(t *testing.T) {
			r := rand.New(rand.NewPCG(1, uint64(len(name))))
			var s Scratch
			var selections [2]Matrix
			for _, shape := range shapes {
				for _, intercept := range []bool{false, true} {
					rows := shape[0]
					m, plain := draw(t, r, entry, rows, shape[1], intercept)
					for depth := 0; ; depth++ {
						from := r.IntN(rows + 1)
						check(t, r, m, plain, 0, rows, &s)
						check(t, r, m, plain, from, from+r.IntN(rows-from+1), &s)
						check(t, r, m, plain, from, from, &s)
						if depth == len(selections) {
							break
						}
						columns := someColumns(r, m, []float64{0.1, 0.5, 1}[r.IntN(3)])
						m.Select(&selections[depth], columns)
						m, plain = &selections[depth], columnsOf(plain, columns)
					}
				}
			}
		})
	}
}

func TestRepeatsAllocateNothingAndAgree(t *testing.T) {
	for name, entry := range kinds {
		r := rand.New(rand.NewPCG(2, 0))
		const rows, cols = 600, 41
		m, _ := draw(t, r, entry, rows, cols-1, true)
		x, z, g, h := normals(r, cols), make([]float64, rows), make([]float64, cols), dense.New(cols, cols)
		var s Scratch
		var selection Matrix
		columns := []int32{1, 5, 6, cols - 1}
		run := func() {
			clear(g)
			h.Zero()
			m.Mul(z, x, 0, rows, &s)
			m.AddTransposed(g, z, 0, rows, &s)
			m.MulSquares(z, x, 0, rows, &s)
			m.AddSquares(g, z, 0, rows, &s)
			for i := range z {
				z[i] *= z[i]
			}
			m.AddGram(h, z, 0, rows, &s)
			m.Select(&selection, columns)
			selection.AddTransposed(g[:len(columns)], z, 0, rows, &s)
		}
		run()
		firstG, firstH := slices.Clone(g), mat.DenseCopyOf(h)
		if n := testing.AllocsPerRun(3, run); n != 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
		if !slices.Equal(g, firstG) || !mat.Equal(h, firstH) {
			t.Errorf("%s: results depend on earlier calls", name)
		}
	}
}

func TestOneValueAmongOnesIsKept(t *testing.T) {
	const rows, cols = 701, 7
	r := rand.New(rand.NewPCG(3, 0))
	for _, odd := range []int{3, 400, rows + 2} {
		m, plain := draw(t, r, func(_ *rand.Rand, i, j int) float64 {
			if i == odd && j == cols-1 {
				return 1 + 1e-9
			}
			return float64(j % 2)
		}, rows, cols, false)
		check(t, r, m, plain, 0, rows, &Scratch{})
	}
}

func TestBadArgumentsPanicBeforeAKernelRuns(t *testing.T) {
	m, _ := draw(t, rand.New(rand.NewPCG(4, 0)), kinds["binary"], 20, 9, true)
	v, s := make([]float64, 30), &Scratch{}
	for name, call := range map[string]func(){
		"short x":           func() { m.Mul(v, v[:9], 0, 20, s) },
		"short w":           func() { m.AddTransposed(v, v[:19], 0, 20, s) },
		"rows beyond":       func() { m.Mul(v, v, 0, 21, s) },
		"rows before":       func() { m.AddSquares(v, v, -1, 5, s) },
		"small h":           func() { m.AddGram(dense.New(9, 9), v, 0, 20, s) },
		"unpadded h":        func() { m.AddGram(mat.NewDense(10, 10, nil), v, 0, 20, s) },
		"falling":           func() { m.Select(&Matrix{}, []int32{2, 1}) },
		"column beyond":     func() { m.Select(&Matrix{}, []int32{10}) },
		"short wide x":      func() { m.Widen(3).Mul(v, v[:29], 0, 10, s) },
		"short wide w":      func() { m.Widen(3).AddTransposed(v, v, 0, 11, s) },
		"wide rows beyond":  func() { m.Widen(3).Mul(v, v, 19, 21, s) },
		"part of a feature": func() { m.Widen(2).Select(&Matrix{}, []int32{1, 2}) },
		"into its source":   func() { m.Select(m, nil) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}
