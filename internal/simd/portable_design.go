package simd

func entry(values []float64, k int, square bool) float64 {
	switch {
	case len(values) == 0:
		return 1
	case square:
		return values[k] * values[k]
	}
	return values[k]
}

func rowDots(z, x []float64, order []int32, starts []int, indices []int32, values []float64, base float64, square bool) {
	for _, i := range order {
		sum, first := base, starts[i]
		for k, j := range indices[first:starts[i+1]] {
			sum += entry(values, first+k, square) * x[j]
		}
		z[i] = sum
	}
}

func rowScatter(g, w []float64, order []int32, starts []int, indices []int32, values []float64, square bool) {
	for _, i := range order {
		weight, first := w[i], starts[i]
		for k, j := range indices[first:starts[i+1]] {
			g[j] += weight * entry(values, first+k, square)
		}
	}
}

func rowGram(h []float64, stride int, w []float64, order []int32, starts []int, indices []int32, values []float64) {
	for _, i := range order {
		for k, end := starts[i], starts[i+1]; k < end; k++ {
			row, scale := h[int(indices[k])*stride:], w[i]*entry(values, k, false)
			for l, j := range indices[k:end] {
				row[j] += scale * entry(values, k+l, false)
			}
		}
	}
}

func rowsToPanel(panel, scales []float64, order []int32, starts []int, indices []int32, values []float64) {
	for r, i := range order {
		for k := starts[i]; k < starts[i+1]; k++ {
			panel[InPanel(r, int(indices[k]))] = scales[r] * entry(values, k, false)
		}
	}
}

func rowSelect(ends []int, toIndices []int32, toValues []float64, places []int32, starts []int, indices []int32, values []float64, _ bool) {
	kept := ends[0]
	for i, end := range starts[1:] {
		for k := starts[i]; k < end; k++ {
			if place := places[indices[k]]; place >= 0 {
				if toIndices[kept] = place; len(values) > 0 {
					toValues[kept] = values[k]
				}
				kept++
			}
		}
		ends[i+1] = kept
	}
}

func wideDots(z, x []float64, width int, starts []int, indices []int32, values []float64) {
	for i, end := range starts[1:] {
		for k := starts[i] - starts[0]; k < end-starts[0]; k++ {
			axpy(z[i*width:][:width], entry(values, k, false), x[int(indices[k])*width:])
		}
	}
}

func wideScatter(g, w []float64, width int, starts []int, indices []int32, values []float64) {
	for i, end := range starts[1:] {
		for k := starts[i] - starts[0]; k < end-starts[0]; k++ {
			axpy(g[int(indices[k])*width:][:width], entry(values, k, false), w[i*width:])
		}
	}
}

func wideGram(g, w []float64, width int, starts []int, indices []int32, values []float64, cols int) {
	for i, end := range starts[1:] {
		for k := starts[i] - starts[0]; k < end-starts[0]; k++ {
			for l := k; l < end-starts[0]; l++ {
				cell := int(indices[k])*cols + int(indices[l])
				axpy(g[cell*width:][:width], entry(values, k, false)*entry(values, l, false), w[i*width:])
			}
		}
	}
}

func denseDots(z, x, a []float64, square bool) {
	for i := range z {
		if !square {
			dot(&z[i], x, a[i*len(x):])
			continue
		}
		for j, v := range a[i*len(x):][:len(x)] {
			z[i] += v * v * x[j]
		}
	}
}

func denseScatter(x, z, a []float64, square bool) {
	for i, weight := range z {
		if !square {
			axpy(x, weight, a[i*len(x):])
			continue
		}
		for j, v := range a[i*len(x):][:len(x)] {
			x[j] += v * v * weight
		}
	}
}

func denseToPanel(panel, scales []float64, order []int32, a []float64, cols int) {
	for r, i := range order {
		for j, v := range a[int(i)*cols:][:cols] {
			panel[InPanel(r, j)] = scales[r] * v
		}
	}
}

func rankUpdate(h []float64, stride int, panel []float64, strips, depth int) {
	for s := range strips {
		for r := range Line {
			var s0, s1, s2, s3, s4, s5, s6, s7 float64
			for k := range depth {
				a, b := panel[k*Line+r], (*[Line]float64)(panel[(s*StripRows+k)*Line:])
				s0, s1, s2, s3 = s0+a*b[0], s1+a*b[1], s2+a*b[2], s3+a*b[3]
				s4, s5, s6, s7 = s4+a*b[4], s5+a*b[5], s6+a*b[6], s7+a*b[7]
			}
			axpy(h[r*stride+s*Line:][:Line], 1, []float64{s0, s1, s2, s3, s4, s5, s6, s7})
		}
	}
}

func fromOnes(sum *float64, x []float64) {
	var squares float64
	for _, v := range x {
		squares += (v - 1) * (v - 1)
	}
	*sum += squares
}
