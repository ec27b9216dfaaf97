package simd

import (
	"math"
	"math/bits"
)

func portable() *Set {
	return &Set{
		Tier:           "portable",
		Combine:        combine,
		Prefetch:       func([]float64, int, int, int, bool) {},
		Multiply:       multiply,
		SoftThreshold:  softThreshold,
		Exp:            exps,
		Softplus:       softplus,
		WideGram:       wideGram,
		WideDots:       wideDots,
		WideScatter:    wideScatter,
		Sigmoid:        sigmoids,
		LogisticSlopes: logisticSlopes,
		LogisticLoss:   logisticLoss,
		Lower:          lower,
		SoftmaxSlopes:  softmaxSlopes,
		SoftmaxLoss:    softmaxLoss,
		SoftmaxCurve:   softmaxCurve,
		Log1p:          log1p,
		Dot:            dot,
		Sweep:          sweep,
		Product:        product,
		Round:          round,
		SlicedProduct:  slicedProduct,
		SlicedSums:     slicedSums,
		SlicedScatter:  slicedScatter,
		Gather:         gather,
		Scatter:        scatter,
		BitProduct:     bitProduct,
		RowDots:        rowDots,
		RowScatter:     rowScatter,
		RowGram:        rowGram,
		RowsToPanel:    rowsToPanel,
		RowSelect:      rowSelect,
		DenseDots:      denseDots,
		DenseScatter:   denseScatter,
		DenseToPanel:   denseToPanel,
		RankUpdate:     rankUpdate,
		FromOnes:       fromOnes,
	}
}

func axpy(dst []float64, scale float64, x []float64) {
	x = x[:len(dst)]
	for j := range dst {
		dst[j] += scale * x[j]
	}
}

func combine(dst []float64, stride, rows, cols int, terms []Term) {
	var buffer [64]float64
	for i := range rows {
		for j := 0; j < cols; j += len(buffer) {
			sums := buffer[:min(len(buffer), cols-j)]
			clear(sums)
			for _, t := range terms {
				axpy(sums, t.Scale, t.Data[i*t.Stride+j:])
			}
			copy(dst[i*stride+j:], sums)
		}
	}
}

func multiply(x, by []float64) {
	for j := range x {
		x[j] *= by[j]
	}
}

func softThreshold(x, weights []float64, threshold float64) {
	for j, v := range x {
		t := threshold
		if len(weights) > 0 {
			t *= weights[j]
		}
		x[j] = v - max(-t, min(t, v))
	}
}

func exps(dst, x []float64) {
	for j := range dst {
		if v := x[j]; v > 709 { // on amd64, math.Exp overflows early
			dst[j] = math.E * math.Exp(v-1)
		} else {
			dst[j] = math.Exp(v)
		}
	}
}

func softplus(dst, x []float64) {
	for j := range dst {
		dst[j] = max(x[j], 0) + math.Log1p(math.Exp(-math.Abs(x[j])))
	}
}

func sigmoid(x float64) float64 {
	decay := math.Exp(-math.Abs(x))
	if x >= 0 {
		return 1 / (1 + decay)
	}
	return decay / (1 + decay)
}

func sigmoids(dst, x []float64) {
	for j := range dst {
		dst[j] = sigmoid(x[j])
	}
}

func logisticSlopes(z, signs []float64) {
	for j := range z {
		z[j] = signs[j] * sigmoid(signs[j]*z[j])
	}
}

// logisticLoss trades a logarithm for each row for one in all. It keeps the
// product of the 1+exp(-|u|) less one, so that tiny losses keep their digits.
func logisticLoss(hinges, products, z, signs []float64) {
	var hinge, product float64
	for j, sign := range signs[:len(z)] {
		u := sign * z[j]
		decay := sign * sign * math.Exp(-math.Abs(u))
		hinge += max(u, 0)
		product += decay + decay*product
	}
	hinges[0], products[0] = hinge, product
}

func dot(sum *float64, x, y []float64) {
	y = y[:len(x)]
	var s0, s1, s2, s3 float64
	j := 0
	for ; j+3 < len(x); j += 4 {
		s0 += x[j] * y[j]
		s1 += x[j+1] * y[j+1]
		s2 += x[j+2] * y[j+2]
		s3 += x[j+3] * y[j+3]
	}
	for ; j < len(x); j++ {
		s0 += x[j] * y[j]
	}
	*sum += (s0 + s1) + (s2 + s3)
}

func sweep(dots, a, x, y, b, scales []float64, plane int, _ bool) {
	start := func(i int) int { return i%Planes*plane + i/Planes*len(x) }
	for i := range dots {
		dot(&dots[i], x, a[start(i):])
	}
	for i, scale := range scales {
		axpy(y, scale, b[start(i):])
	}
}

func product(c []float64, cStride int, a []float64, aRowStep, aColStep int, b []float64, bStride, rows, cols, depth int, keep bool, _ []Term) {
	for i := range rows {
		row := c[i*cStride:][:cols]
		if !keep {
			clear(row)
		}
		for k := range depth {
			axpy(row, a[i*aRowStep+k*aColStep], b[k*bStride:])
		}
	}
}

func round(dst []float64, stride int, x []float64, xStride, width int, starts []int, indices []int32, weights, diagonal, own, previous []float64, a, b, c float64, _ []Term) {
	var buffer [PanelWidth]float64
	sums, k := buffer[:width], 0
	for i, end := range starts[1:] {
		clear(sums)
		for range end - starts[i] {
			weight := 1.0
			if len(weights) > 0 {
				weight = weights[k]
			}
			axpy(sums, weight, x[int(indices[k])*xStride:])
			k++
		}
		if len(diagonal) > 0 {
			for j, sum := range sums {
				sums[j] = a*sum + (a*diagonal[i]+b)*own[i*width+j] + c*previous[i*width+j]
			}
		}
		copy(dst[i*stride:], sums)
	}
}

func slicedProduct(dst, x []float64, lengths []int32, indices []uint16, values []float64) {
	for s, length := range lengths {
		sums := (*[Line]float64)(dst[s*Line:])
		for range length {
			step := (*[Line]float64)(values)
			for r, j := range (*[Line]uint16)(indices) {
				sums[r] += step[r] * x[j]
			}
			indices, values = indices[Line:], values[Line:]
		}
	}
}

func slicedSums(dst, x []float64, lengths []int32, indices []uint16) {
	for s, length := range lengths {
		sums := (*[Line]float64)(dst[s*Line:])
		for range length {
			for r, j := range (*[Line]uint16)(indices) {
				sums[r] += x[j]
			}
			indices = indices[Line:]
		}
	}
}

func slicedScatter(x, slopes []float64, lengths []int32, indices []uint16, values []float64) {
	for s, length := range lengths {
		scales := (*[Line]float64)(slopes[s*Line:])
		for range length {
			step := (*[Line]float64)(values)
			for r, j := range (*[Line]uint16)(indices) {
				x[j] += step[r] * scales[r]
			}
			indices, values = indices[Line:], values[Line:]
		}
	}
}

func gather(dst, x []float64, indices []int32) {
	for k, j := range indices {
		dst[k] = x[j]
	}
}

func scatter(dst, x []float64, indices []int32, scale float64) {
	for k, j := range indices {
		dst[j] += scale * x[k]
	}
}

func bitProduct(dst, x, _ []float64, words []uint64) {
	for i := range dst {
		for j := 0; j < len(x); j += 64 {
			for word := words[BitWord(i, j, len(x))]; word != 0; word &= word - 1 {
				dst[i] += x[j+bits.TrailingZeros64(word)]
			}
		}
	}
}
