package simd

import (
	"math"
	"slices"
)

func lower(dst, z []float64, width int) {
	for row := 0; row < len(dst); row += width {
		top := slices.Max(z[row : row+width])
		for i := row; i < row+width; i++ {
			dst[i] = z[i] - top
		}
	}
}

// split returns a row's own term, and the sum of the others.
func split(terms, minusTargets []float64) (own, others float64) {
	for i, term := range terms {
		own, others = own-minusTargets[i]*term, others+(1+minusTargets[i])*term
	}
	return own, others
}

func softmaxSlopes(slopes, probabilities, minusTargets []float64, width int) {
	for row := 0; row < len(slopes); row += width {
		own, others := split(slopes[row:row+width], minusTargets[row:])
		unit := 1 / (own + others)
		for i := row; i < row+width; i++ {
			term := slopes[i]
			probabilities[i] = unit * term
			slopes[i] = unit * ((1+minusTargets[i])*term + minusTargets[i]*others)
		}
	}
}

func softmaxLoss(lowered, terms, minusTargets, excesses, deficits []float64, width int) {
	for i, row := 0, 0; row < len(lowered); i, row = i+1, row+width {
		margin, _ := split(lowered[row:row+width], minusTargets[row:])
		own, others := split(terms[row:row+width], minusTargets[row:])
		excesses[i], deficits[i] = others+(own-1), -margin
	}
}

// softmaxCurve measures moves from that of the row's own class, whose c may outweigh all others.
func softmaxCurve(moves, curvatures, minusTargets []float64, width int) {
	for row := 0; row < len(moves); row += width {
		u, c := moves[row:row+width], curvatures[row:row+width]
		own, _ := split(u, minusTargets[row:])
		var mean, total float64
		for i, v := range u {
			mean, total = mean+c[i]*(v-own), total+c[i]
		}
		if total > 0 {
			mean /= total
		}
		for i, v := range u {
			u[i] = c[i] * (v - own - mean)
		}
	}
}

func log1p(dst, x []float64) {
	for j := range dst {
		dst[j] = math.Log1p(x[j])
	}
}
