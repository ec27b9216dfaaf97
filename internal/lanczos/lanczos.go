// Package lanczos finds the extreme eigenvalues of a symmetric operator.
//
// It keeps three vectors and never reorthogonalises: lost orthogonality only
// repeats eigenvalues that have converged, which does not move the extremes.
// The start vector is fixed, so the same operator gives the same bits.
package lanczos

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Operator overwrites dst with the product of a symmetric matrix and x. It must
// not change x or keep either slice.
type Operator func(dst, x []float64)

// Largest returns the largest eigenvalue of the n × n operator op.
//
// The result approaches the eigenvalue from inside the spectrum, and is within
// a relative tol of it or within about 1e-14·‖op‖, whichever is wider. It is NaN
// if op yields a non-finite value, or if 50n + 100,000 products do not settle
// it. Largest panics if n < 1.
//
// As with any Krylov method, an eigenvector almost at right angles to the start
// vector can be missed. That is rare at tol = 1e-2, and rarer the finer tol is.
func Largest(n int, op Operator, tol float64) float64 {
	top := end{sign: 1}
	iterate(n, op, tol, nil, &top)
	return top.eigenvalue
}

// Extremes returns the smallest and the largest eigenvalue of op, each as
// described for [Largest].
func Extremes(n int, op Operator, tol float64) (smallest, largest float64) {
	bottom, top := end{sign: -1}, end{sign: 1}
	iterate(n, op, tol, nil, &bottom, &top)
	return bottom.eigenvalue, top.eigenvalue
}

// ZeroSumExtremes is [Extremes] over the vectors whose entries sum to zero. It
// leaves out the eigenvalue of the all-ones vector, so for a graph Laplacian it
// returns the second smallest and the largest. It panics if n < 2.
func ZeroSumExtremes(n int, op Operator, tol float64) (smallest, largest float64) {
	if n < 2 {
		panic(fmt.Sprintf("lanczos: dimension %d leaves nothing beside the all-ones vector", n))
	}
	constant := make([]float64, n)
	floats.AddConst(1/math.Sqrt(float64(n)), constant)
	bottom, top := end{sign: -1}, end{sign: 1}
	iterate(n, op, tol, constant, &bottom, &top)
	return bottom.eigenvalue, top.eigenvalue
}

// iterate sets the eigenvalue of each end, working at right angles to the unit
// vector deflated unless that is nil.
func iterate(n int, op Operator, tol float64, deflated []float64, ends ...*end) {
	if n < 1 {
		panic(fmt.Sprintf("lanczos: dimension %d is not positive", n))
	}
	for _, e := range ends {
		e.eigenvalue = math.NaN()
	}
	vectors := make([]float64, 3*n)
	previous, current, next := vectors[:n:n], vectors[n:2*n:2*n], vectors[2*n:]
	FillStart(current)
	floats.Scale(1/deflatedLength(current, deflated), current)

	t := tridiagonal{rows: make([]row, 0, 32)}
	scale, beta := 1.0, 0.0
	for step, nextCheck := 0, 0; (step-100_000)/50 < n; step++ {
		op(next, current)
		if step == 0 {
			scale = safeScale(next)
		}
		if scale != 1 {
			floats.Scale(scale, next)
		}
		floats.AddScaled(next, -beta, previous)
		alpha := floats.Dot(next, current)
		floats.AddScaled(next, -alpha, current)
		beta = deflatedLength(next, deflated)
		if !(math.Abs(alpha)+beta <= math.MaxFloat64) {
			for _, e := range ends {
				e.eigenvalue = math.NaN()
			}
			return
		}
		t.push(alpha, beta)

		// A check costs O(step), so checks thin out; a small beta says that the
		// Krylov space is nearly exhausted and is worth one at once.
		if step >= nextCheck || beta <= 1e-6*t.norm {
			nextCheck = step + 1 + step/16
			allSettled := true
			for _, e := range ends {
				if math.IsNaN(e.eigenvalue) && e.settle(&t, n, tol) {
					e.eigenvalue = e.sign * e.ritz / scale
				}
				allSettled = allSettled && !math.IsNaN(e.eigenvalue)
			}
			if allSettled {
				return
			}
		}
		floats.Scale(1/beta, next)
		previous, current, next = current, next, previous
	}
}

// FillStart draws a fixed vector of random signs and sizes 1 to 3. None is near zero,
// so an eigenvector that lives on one coordinate cannot hide.
func FillStart(x []float64) {
	var source rand.PCG
	source.Seed(0x6d75646167, 0x6c616e637a6f73)
	for i := range x {
		u := float64(int64(source.Uint64())>>11) * 0x1p-51
		x[i] = u + math.Copysign(1, u)
	}
}

// deflatedLength removes x's component along the unit vector deflated, if there
// is one, and returns the length of what is left.
func deflatedLength(x, deflated []float64) float64 {
	if deflated != nil {
		floats.AddScaled(x, -floats.Dot(x, deflated), deflated)
	}
	return math.Sqrt(floats.Dot(x, x))
}

// safeScale returns a power of two that keeps squares of numbers like the
// product's far from overflow and underflow.
func safeScale(product []float64) float64 {
	_, exponent := math.Frexp(floats.Norm(product, math.Inf(1)))
	if -100 < exponent && exponent < 100 {
		return 1
	}
	return math.Ldexp(1, min(-exponent, 1023))
}
