package dataset

import (
	"hash/crc32"
	"math"
	"slices"
	"testing"
)

func TestSampleShapeAndSignal(t *testing.T) {
	for seed := range uint64(5) {
		data := Sample(seed)
		rows, cols := data.X.Dims()
		if rows != 32500 || cols != 123 || len(data.Y) != rows || data.X.NNZ() != 14*rows {
			t.Fatalf("seed %d: %d × %d with %d entries and %d labels", seed, rows, cols, data.X.NNZ(), len(data.Y))
		}
		uses, positiveUses, positives := make([]float64, cols), make([]float64, cols), 0.0
		for i, label := range data.Y {
			columns, values := data.X.Row(i)
			if math.Abs(label) != 1 || slices.Min(values) != 1 || slices.Max(values) != 1 {
				t.Fatalf("seed %d: row %d has label %v and values %v", seed, i, label, values)
			}
			positives += max(label, 0)
			for _, j := range columns {
				uses[j]++
				positiveUses[j] += max(label, 0)
			}
		}
		share := positives / float64(rows)
		if math.Abs(share-0.24) > 0.02 {
			t.Errorf("seed %d: %.3f of the labels are positive", seed, share)
		}
		if least, most := slices.Min(uses), slices.Max(uses); least == 0 || most < 100*least {
			t.Errorf("seed %d: features are used %v to %v times", seed, least, most)
		}
		// With labels unrelated to the features this would be about cols.
		chiSquare := 0.0
		for j, n := range uses {
			excess := positiveUses[j] - share*n
			chiSquare += excess * excess / (n * share * (1 - share))
		}
		if chiSquare < 20*float64(cols) {
			t.Errorf("seed %d: the labels hardly depend on the features: χ² = %.0f", seed, chiSquare)
		}
	}
}

func TestSampleIsTheSameEverywhere(t *testing.T) {
	checksum := func(seed uint64) uint32 {
		return crc32.ChecksumIEEE(libsvmText(Sample(seed), func() string { return "1" }))
	}
	const want = 0x1b2b2f06
	if got := checksum(1); got != want {
		t.Errorf("seed 1 has checksum %#x, want %#x", got, uint32(want))
	}
	if checksum(2) == want {
		t.Error("seeds 1 and 2 give the same data")
	}
}
