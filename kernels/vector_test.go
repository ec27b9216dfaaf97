package kernels

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The last lengths take more than one call of a kernel.
var vectorLengths = []int{0, 1, 2, 3, 7, 8, 9, 31, 33, 100, floatsPerCall, 2*floatsPerCall + 5}

func TestSigmoid(t *testing.T) {
	for _, n := range vectorLengths {
		x := normals(newRandom(), n)
		floats.Scale(20, x)
		dst, inPlace := make([]float64, n+1), slices.Clone(x)
		Sigmoid(dst[:n], x)
		Sigmoid(inPlace, inPlace)
		for i, v := range x {
			if want := 1 / (1 + math.Exp(-v)); !(math.Abs(dst[i]-want) <= 2e-15*want) {
				t.Fatalf("length %d: sigmoid(%v) = %v, want %v", n, v, dst[i], want)
			}
		}
		if !slices.Equal(dst, append(inPlace, 0)) {
			t.Errorf("length %d: the result differs in place, or runs past the end", n)
		}
	}
}

func TestSigmoidSaturates(t *testing.T) {
	x := []float64{math.Inf(-1), -1e300, -800, 0, 800, 1e300, math.Inf(1)}
	Sigmoid(x, x)
	for i, want := range []float64{0, 0, 0, 0.5, 1, 1, 1} {
		if !(x[i] >= 0 && math.Abs(x[i]-want) < 1e-300) {
			t.Errorf("entry %d is %v, want %v", i, x[i], want)
		}
	}
}

func TestSoftThreshold(t *testing.T) {
	const threshold = 0.5
	for _, n := range vectorLengths {
		random := newRandom()
		x, weights := normals(random, n), make([]float64, n)
		for i := range weights {
			weights[i] = float64(random.IntN(4))
		}
		plain, weighted := slices.Clone(x), slices.Clone(x)
		SoftThreshold(plain, threshold, nil)
		SoftThreshold(weighted, threshold, weights)
		for i, v := range x {
			shrunk := func(by float64) float64 { return math.Copysign(max(math.Abs(v)-by, 0), v) }
			if plain[i] != shrunk(threshold) || weighted[i] != shrunk(threshold*weights[i]) {
				t.Fatalf("length %d: %v became %v, and %v with weight %v", n, v, plain[i], weighted[i], weights[i])
			}
		}
	}
}

func TestCombine(t *testing.T) {
	random := newRandom()
	for _, shape := range [][2]int{{1, 1}, {3, 7}, {2, 8}, {5, 33}, {4, 123}, {1100, 61}, {2, floatsPerCall + 3}} {
		rows, cols := shape[0], shape[1]
		for count := range MaxTerms + 1 {
			dst, terms := newFramed(random, rows, cols), make([]Term, count)
			want, scaled := mat.NewDense(rows, cols, nil), &mat.Dense{}
			for k := range terms {
				terms[k].Scale = random.NormFloat64()
				switch k % 3 {
				case 0:
					terms[k].Matrix = newFramed(random, rows, cols).view
				case 1:
					terms[k].Matrix = mat.NewDense(rows, cols, normals(random, rows*cols))
				case 2:
					terms[k].Matrix = dst.view
				}
				scaled.Scale(terms[k].Scale, terms[k].Matrix)
				want.Add(want, scaled)
			}
			Combine(dst.view, terms...)
			dst.checkFrame(t)
			for i := range rows {
				checkClose(t, fmt.Sprintf("%d terms of %v, row %d", count, shape, i), dst.view.RawRowView(i), want.RawRowView(i))
			}
		}
	}
}

func TestVectorKernelsAllocateNothing(t *testing.T) {
	x, weights := normals(newRandom(), 100), make([]float64, 100)
	a, b := mat.NewDense(10, 10, nil), mat.NewDense(10, 10, x)
	if n := testing.AllocsPerRun(10, func() {
		Sigmoid(x, x)
		SoftThreshold(x, 0.1, weights)
		Combine(a, Term{0.5, a}, Term{2, b})
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestVectorKernelsPanic(t *testing.T) {
	whole := mat.NewDense(3, 4, nil)
	top, bottom := whole.Slice(0, 2, 0, 4).(*mat.Dense), whole.Slice(1, 3, 0, 4).(*mat.Dense)
	checkPanics(t, map[string]func(){
		"sigmoid lengths": func() { Sigmoid(make([]float64, 2), make([]float64, 3)) },
		"too few weights": func() { SoftThreshold(make([]float64, 3), 1, make([]float64, 2)) },
		"term's shape":    func() { Combine(whole, Term{1, mat.NewDense(4, 3, nil)}) },
		"term overlaps":   func() { Combine(top, Term{1, bottom}) },
		"too many terms":  func() { Combine(top, slices.Repeat([]Term{{1, top}}, MaxTerms+1)...) },
	})
}
