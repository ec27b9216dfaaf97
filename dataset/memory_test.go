package dataset

import (
	"bytes"
	"io"
	"math"
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/mudag-go/mudag/sparse"
)

func TestDataInMemoryActsAsAFileDoes(t *testing.T) {
	file := numberedRows(t, 300)
	for _, stated := range [][]Class{nil, {{"2", 2}, {"0", 0}, {"1", 1}}, {{Value: 0}, {Value: 1}, {Value: 2}}} {
		memory := &Data{X: file.X, Y: file.Y, Classes: stated}
		if got := memory.ListClasses(); len(got) != len(`"0", "1", "2"`) {
			t.Errorf("%v are listed as %s", stated, got)
		}
		want, _ := file.WithPositive("1")
		if got, err := memory.WithPositive("1"); err != nil || !slices.Equal(got.Y, want.Y) || !slices.Equal(got.Classes, want.Classes) {
			t.Errorf("%v gave other classes, or %v", stated, err)
		}
		for _, split := range []Split{"", "shuffle", "by-label", "dirichlet:0.5"} {
			want, _ := file.Deal(DealOptions{Split: split})
			if got, err := memory.Deal(DealOptions{Split: split}); err != nil || !reflect.DeepEqual(got.X, want.X) || !slices.Equal(got.AgentRows, want.AgentRows) {
				t.Errorf("%v are dealt otherwise by %q, or %v", stated, split, err)
			}
		}
	}
}

func TestUnsoundDataIsRefused(t *testing.T) {
	x, y := numberedRows(t, 2).X, []float64{0, 1}
	for want, d := range map[string]*Data{
		"the data or":         nil,
		"the data or its X":   {Y: y},
		"0 labels for 2 rows": {X: x},
		"1 labels for 2 rows": {X: x, Y: y[:1]},
		"1 owners for 2 rows": {X: x, Y: y, Owners: []int{0}, OwnerNames: []string{"a"}},
		"row 1 has the owner": {X: x, Y: y, Owners: []int{0, 1}, OwnerNames: []string{"a"}},
	} {
		_, err := d.Deal(DealOptions{})
		checkError(t, err, want)
		_, err = d.WithPositive("1")
		checkError(t, err, want)
	}
	for want, d := range map[string]*Data{
		"label Y[1] is 1, which is": {X: x, Y: y, Classes: []Class{{"0", 0}, {"1", 2}}},
		"label Y[1] is NaN":         {X: x, Y: []float64{1, math.NaN()}},
		`the Classes "0" and `:      {X: x, Y: y, Classes: []Class{{Name: "0"}, {Name: "1"}}},
		"no row has the label":      {X: new(sparse.CSR)},
	} {
		_, err := d.WithPositive("1")
		checkError(t, err, want)
	}
	for want, d := range map[string]*Data{
		"the data has no rows":     {X: new(sparse.CSR)},
		"two agents have the name": {X: x, Y: y, Owners: []int{0, 1}, OwnerNames: []string{"a", "a"}},
	} {
		_, err := d.Deal(DealOptions{})
		checkError(t, err, want)
	}
}

func TestNilReadersAreRefused(t *testing.T) {
	for _, r := range []io.Reader{nil, (*os.File)(nil), (*bytes.Reader)(nil), io.NopCloser(nil)} {
		_, err := Read(r, "in", Options{})
		checkError(t, err, "in: the reader is nil")
		_, err = ReadEdges(r, "in")
		checkError(t, err, "in: the reader is nil")
	}
}
