package linear

// Margin returns a row's a·x.
func (m *Model) Margin(row int, x []float64) float64 {
	var z float64
	if m.Intercept {
		z = x[m.Features]
	}
	indices, values := m.Rows.Row(row)
	for k, j := range indices {
		z += values[k] * x[j]
	}
	return z
}

// Curvatures returns each row's curvature at x, or nil if that never varies.
func (m *Model) Curvatures(x []float64) []float64 {
	if m == nil || m.Family.Bend() == nil {
		return nil
	}
	curvatures := make([]float64, len(m.Targets))
	for row, target := range m.Targets {
		curvatures[row] = m.Family.Curvature(m.Margin(row, x), target)
	}
	return curvatures
}

// AnyRow reports whether the test holds for a row of any rank.
func (m *Model) AnyRow(test func(row int) bool) bool {
	row := 0
	for row < len(m.Targets) && !test(row) {
		row++
	}
	return m.Group.Any(row < len(m.Targets))
}
