package workload

import (
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/dataset"
)

func TestWrittenTableReadsBack(t *testing.T) {
	data, err := Shape{Rows: 200, Cols: 9, Density: 0.3}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "table.svm")
	if err := WriteLIBSVM(path, data); err != nil {
		t.Fatal(err)
	}
	read, err := dataset.Load(path, dataset.Options{})
	if err != nil || !mat.EqualApprox(read.X, data.X, 1e-6) || !slices.Equal(read.Y, data.Y) {
		t.Errorf("the table changed (error %v)", err)
	}
}
