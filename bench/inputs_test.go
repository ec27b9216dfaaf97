package bench

import (
	"testing"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/testenv"
)

// A table is generated only when a benchmark that needs it is selected.
type table struct {
	name     string
	generate func() (*dataset.Data, error)
}

var (
	likeA9a     = table{"like-a9a", func() (*dataset.Data, error) { return dataset.Sample(1), nil }}
	likeW8a     = table{"like-w8a", workload.Shape{Rows: 49_700, Cols: 300, Density: 0.039, Skew: 0.7, Binary: true}.Generate}
	realSparse  = table{"sparse-150", workload.Shape{Rows: 32_500, Cols: 150, Density: 0.1}.Generate}
	wideSparse  = table{"sparse-8315", workload.Shape{Rows: 7800, Cols: 8315, Density: 0.0053, Skew: 1}.Generate}
	denseNarrow = table{"dense-500x22", workload.Shape{Rows: 50_000, Cols: 22, Density: 1}.Generate}
	denseMedium = table{"dense-325x128", workload.Shape{Rows: 32_500, Cols: 128, Density: 1}.Generate}
	denseWide   = table{"dense-200x2000", workload.Shape{Rows: 20_000, Cols: 2000, Density: 1}.Generate}
)

func (t table) data(b *testing.B) *dataset.Data {
	b.Helper()
	data, err := t.generate()
	check(b, err)
	return data
}

func paperNetwork(b *testing.B, name string) *gossip.Network {
	b.Helper()
	network, err := workload.LoadNetwork(testenv.Testdata(b, name+".edges"))
	check(b, err)
	return network
}

func check(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// reportRate reports allocations, and billions of units a second for a finished loop.
func reportRate(b *testing.B, unitsPerOp float64, name string) {
	b.ReportAllocs()
	b.ReportMetric(unitsPerOp*float64(b.N)/b.Elapsed().Seconds()/1e9, name)
}
