package model

import (
	"math"
	"testing"
)

// The figures are SciPy's.
func TestTailsKeepTheirDigits(t *testing.T) {
	for _, c := range []struct {
		law            student
		t, p, quantile float64
	}{
		{0.5, 3, 0.367308155986, 164.55767348},
		{3, 0.0001, 0.999926489481, 3.18244630528},
		{9, -4.2, 0.00230669250654, 2.2621571628},
		{86, 60, 5.75428215305e-72, 1.98793420624},
		{990000, 2, 0.0455005365781, 1.95996638078},
		{990000, 30, 1.20447309382e-197, 1.95996638078},
		{1.1e6, 30, 1.18006060799e-197, 1.95996614115},
		{1e12, 35, 2.24982225836e-268, 1.95996398454},
		{normal, 37, 1.1451142445e-299, 1.95996398454},
	} {
		if p, quantile := c.law.bothTails(c.t), c.law.quantile(0.975); !(math.Abs(p/c.p-1) < 1e-7 && math.Abs(quantile/c.quantile-1) < 1e-7) {
			t.Errorf("got %v and %v, want %+v", p, quantile, c)
		}
	}
	if p := student(5).bothTails(math.Inf(1)); p != 0 || !math.IsNaN(student(5).bothTails(math.NaN())) {
		t.Errorf("an exact fit has p = %v", p)
	}
}
