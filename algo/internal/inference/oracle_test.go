package inference_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
)

func wide(v float64) *big.Float { return new(big.Float).SetPrec(320).SetFloat64(v) }

func times(a, b *big.Float) *big.Float { return wide(0).Mul(a, b) }

func narrow(v *big.Float) float64 {
	rounded, _ := v.Float64()
	return rounded
}

// derivatives is the textbook's slope and curvature of a row with one margin.
func derivatives(loss objective.Loss, z *big.Float, label float64) (slope, curvature *big.Float) {
	switch mean := math.Exp(narrow(z)); loss {
	case objective.Squared:
		return wide(0).Sub(z, wide(label)), wide(1)
	case objective.Poisson:
		return wide(mean - label), wide(mean)
	}
	p, q := 1/(1+math.Exp(-narrow(z))), 1/(1+math.Exp(narrow(z)))
	return wide(p*(1-label) - q*label), wide(p * q)
}

// eliminate is Gauss–Jordan, for rows that begin with a positive definite matrix.
func eliminate(rows [][]*big.Float) {
	for i, row := range rows {
		unit := wide(0).Quo(wide(1), row[i])
		for _, v := range row {
			v.Mul(v, unit)
		}
		for k, other := range rows {
			factor := wide(0).Set(other[i])
			for j := 0; k != i && j < len(row); j++ {
				other[j].Sub(other[j], times(factor, row[j]))
			}
		}
	}
}

// oracle takes Newton steps from a start in 320 bits, on the columns as they are.
func (s study) oracle(start []float64) (estimates []*big.Float, stdErrors []float64) {
	n := len(start)
	for _, v := range start {
		estimates = append(estimates, wide(v))
	}
	for range 2 {
		// Each row of the system holds the Hessian, the identity and the gradient.
		system, squares, total := make([][]*big.Float, n), 0.0, 0.0
		for j := range system {
			for range 2*n + 1 {
				system[j] = append(system[j], wide(0))
			}
			system[j][n+j] = wide(1)
		}
		for i, cells := range s.rows {
			var row []*big.Float
			if s.Intercept {
				row = append(row, wide(1))
			}
			for _, v := range cells {
				row = append(row, wide(v))
			}
			z, weight := wide(0), 1.0
			if s.RowWeights != nil {
				weight = s.RowWeights[i]
			}
			if s.Offsets != nil {
				z = wide(s.Offsets[i])
			}
			for j, v := range row {
				z.Add(z, times(v, estimates[j]))
			}
			slope, curvature := derivatives(s.Loss, z, s.labels[i])
			squares, total = squares+weight*narrow(slope)*narrow(slope), total+weight
			for j, v := range row {
				v = times(v, wide(weight))
				system[j][2*n].Add(system[j][2*n], times(v, slope))
				v = times(v, curvature)
				for k, other := range row {
					system[j][k].Add(system[j][k], times(v, other))
				}
			}
		}
		for j := n - len(s.rows[0]); j < n; j++ {
			system[j][j].Add(system[j][j], wide(s.L2*total))
			system[j][2*n].Add(system[j][2*n], times(wide(s.L2*total), estimates[j]))
		}
		eliminate(system)
		dispersion := 1.0
		if s.Loss == objective.Squared {
			dispersion = squares / (total - float64(n))
		}
		stdErrors = nil
		for j, row := range system {
			estimates[j].Sub(estimates[j], row[2*n])
			stdErrors = append(stdErrors, math.Sqrt(dispersion*narrow(row[n+j])))
		}
	}
	return estimates, stdErrors
}

// checkExact holds estimates to a thousandth of a standard error, and those errors to 1e-5.
func (s study) checkExact(t *testing.T, r *algo.Result) {
	t.Helper()
	got := r.Summary
	estimates, stdErrors := s.oracle(got.Estimates)
	var worstEstimate, worstError float64
	for j, want := range stdErrors {
		worstEstimate = max(worstEstimate, math.Abs(narrow(wide(0).Sub(estimates[j], wide(got.Estimates[j]))))/want)
		worstError = max(worstError, math.Abs(got.StdErrors[j]/want-1))
	}
	t.Logf("estimates are off by %.1e standard errors, and those by %.1e, after %d sums", worstEstimate, worstError, r.SummaryCost.Averages)
	if !(worstEstimate <= 1e-3 && worstError <= 1e-5) {
		t.Errorf("got %v ± %v\nwant %.17g ± %v", got.Estimates, got.StdErrors, estimates, stdErrors)
	}
}
