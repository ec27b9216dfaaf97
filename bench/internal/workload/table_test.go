package workload

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

func TestGeneratedTablesHaveTheirShape(t *testing.T) {
	for layout, shape := range map[string]Shape{
		"binary": {Rows: 2000, Cols: 300, Density: 0.04, Skew: 1, Binary: true},
		"sparse": {Rows: 2000, Cols: 150, Density: 0.1},
		"dense":  {Rows: 200, Cols: 70, Density: 1},
	} {
		data, err := shape.Generate()
		if err != nil {
			t.Fatal(err)
		}
		if density := float64(data.X.NNZ()) / float64(shape.Rows*shape.Cols); math.Abs(density/shape.Density-1) > 0.03 {
			t.Errorf("%+v has density %v", shape, density)
		}
		if again, err := shape.Generate(); err != nil || !mat.Equal(again.X, data.X) || !slices.Equal(again.Y, data.Y) {
			t.Errorf("%+v differs the second time (error %v)", shape, err)
		}
		if batch, err := Batch(data, 7); err != nil || batch.Layout() != layout {
			t.Errorf("%+v is not packed as %s (error %v)", shape, layout, err)
		}
	}
}

func TestStartsDealEvenly(t *testing.T) {
	if got, want := Starts(11, 4), []int{0, 3, 6, 9, 11}; !slices.Equal(got, want) {
		t.Errorf("Starts = %v, want %v", got, want)
	}
}

func TestGeneratedLabelsAreOfTheirKind(t *testing.T) {
	data, err := Shape{Rows: 2000, Cols: 20, Density: 0.5}.Generate()
	if err != nil {
		t.Fatal(err)
	}
	// Counts that owed nothing to the rows would have a variance equal to their mean.
	if mean, variance := stat.MeanVariance(WithCounts(data.X).Y, nil); math.Abs(mean-2) > 0.3 || variance < 1.5*mean {
		t.Errorf("the counts have mean %v and variance %v", mean, variance)
	}
	if classes := slices.Compact(slices.Sorted(slices.Values(WithClasses(data.X, 4).Y))); !slices.Equal(classes, []float64{0, 1, 2, 3}) {
		t.Errorf("the classes are %v", classes)
	}
}
