package dataset

import (
	"math/rand/v2"
	"slices"

	"github.com/mudag-go/mudag/dataset/internal/rowset"
	"github.com/mudag-go/mudag/sparse"
)

// The sample is the same everywhere because it takes only raw bits from the
// generator, calls no transcendental function, and has no inexact product that a
// compiler could fuse with a sum.
const (
	sampleRows = 32_500
	// samplePositivePercent is met on the first samplePilotRows rows, which fix
	// the planted model's intercept.
	samplePositivePercent = 24
	samplePilotRows       = 4096
	// sampleSlots is the resolution of a group's frequencies.
	sampleSlots = 1 << 10
)

// sampleGroupSizes are the numbers of categories of the 14 attributes.
var sampleGroupSizes = [...]int{5, 8, 5, 16, 5, 7, 14, 6, 5, 2, 2, 2, 5, 41}

// Sample generates a binary classification problem shaped like the a9a census
// data: 32,500 rows of 123 features, which are 14 one-hot groups with skewed
// frequencies. The labels are ±1, drawn from a planted logistic model, and about
// 24% are positive. A seed gives the same data on every platform.
func Sample(seed uint64) *Data {
	random := rand.NewPCG(seed, 0x6d75646167)
	var groups [len(sampleGroupSizes)][sampleSlots]uint8
	features := 0
	for g, size := range sampleGroupSizes {
		fillSlots(&groups[g], features, size)
		features += size
	}
	// A feature multiplies the odds of a positive label by exp(its weight).
	oddsRatios := make([]float64, features)
	for j := range oddsRatios {
		oddsRatios[j] = 2 + uniform(random)
		if random.Uint64()&1 == 0 {
			oddsRatios[j] = 1 / oddsRatios[j]
		}
	}

	t := rowset.NewArrays(rowset.Size{Rows: sampleRows, Entries: sampleRows * len(groups)})
	entry := 0
	for i := range sampleRows {
		t.Starts[i] = entry
		// The logarithm of this first factor is logistic noise.
		u := uniform(random)
		odds := u / (1 - u)
		for g := range groups {
			column := groups[g][random.Uint64()%sampleSlots]
			t.Columns[entry], t.Values[entry] = int32(column), 1
			odds *= oddsRatios[column]
			entry++
		}
		t.Labels[i] = odds
	}
	thresholdLabels(t.Labels)

	x, err := sparse.NewCSR(sampleRows, features, append(t.Starts, entry), t.Columns, t.Values)
	if err != nil {
		panic(err) // The groups' columns rise by construction.
	}
	return &Data{X: x, Y: t.Labels, Schema: Schema{Format: LIBSVM, IndexBase: 1}, Classes: []Class{{"-1", -1}, {"+1", 1}}}
}

// fillSlots shares the slots among size columns from first on: one each, and the
// rest in proportion to 1/((k+1)(k+2)) for the k-th.
func fillSlots(slots *[sampleSlots]uint8, first, size int) {
	start := 0
	for k := range size {
		end := k + 1 + (sampleSlots-size)*(k+1)*(size+1)/((k+2)*size)
		for ; start < end; start++ {
			slots[start] = uint8(first + k)
		}
	}
}

// uniform returns a number strictly between 0 and 1.
func uniform(random *rand.PCG) float64 {
	return float64(int64(random.Uint64()>>11|1)) / (1 << 53)
}

// thresholdLabels replaces noisy odds by labels.
func thresholdLabels(odds []float64) {
	pilot := slices.Clone(odds[:samplePilotRows])
	slices.Sort(pilot)
	threshold := pilot[samplePilotRows*(100-samplePositivePercent)/100]
	for i, value := range odds {
		odds[i] = -1
		if value > threshold {
			odds[i] = 1
		}
	}
}
