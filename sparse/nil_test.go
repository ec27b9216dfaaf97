package sparse_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/sparse"
)

func TestNilAndZeroMatricesAreRefused(t *testing.T) {
	var noDense *mat.Dense
	var noCSR *sparse.CSR
	for _, a := range []mat.Matrix{
		nil, noDense, noCSR, (*mat.VecDense)(nil), noDense.T(), noCSR.T(), mat.Transpose{}, mat.TransposeVec{},
		new(sparse.CSR),
	} {
		if _, err := sparse.FromMatrix(a); err == nil {
			t.Errorf("FromMatrix took %#v", a)
		}
	}
	for _, w := range []*sparse.CSR{nil, {}} {
		if _, err := sparse.NewRecurrence(w, []sparse.Round{{Product: 1}}, 0); err == nil {
			t.Errorf("NewRecurrence took %#v", w)
		}
	}
	if _, err := sparse.NewCSR(0, 0, nil, nil, nil); err == nil {
		t.Error("NewCSR took no row starts")
	}
}
