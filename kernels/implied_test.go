package kernels

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mudag-go/mudag/internal/family"
)

// categories gives each row one level of each category, or none with the chance that its
// shares leave. The categories' columns follow one another.
func categories(shares ...[]float64) (cols int, chance pattern) {
	type span struct {
		category int
		from, to float64
	}
	var spans []span
	for c, levels := range shares {
		var sum float64
		for _, share := range levels {
			spans, sum = append(spans, span{c, sum, sum + share}), sum+share
		}
	}
	return len(spans), func(row, col int) float64 {
		s := spans[col]
		if draw := rand.New(rand.NewPCG(uint64(row), uint64(s.category))).Float64(); s.from <= draw && draw < s.to {
			return 1
		}
		return 0
	}
}

var survey = [][]float64{
	{0.125, 0.75, 0.125},    // complete
	{0.1, 0.1, 0, 0.6, 0.1}, // with an unused level, and rows that have none
	{0.9},                   // one common column
	{0.3},                   // one that its absence would outnumber
	slices.Repeat([]float64{1.0 / 32}, 32),
	{1},
}

func TestGroupsAreThoseThatPay(t *testing.T) {
	cols, chance := categories(survey...)
	f := newFixture(t, []int{900, 900}, cols, true, chance)
	src := &source{a: f.a, starts: f.starts, Source: family.Source{Targets: f.signs}, Intercept: true}
	if got, want := findGroups(src), (groups{{0, 3, 1}, {3, 8, 6}, {8, 9, 8}, {42, 43, 42}, {43, 44, 43}}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	src.starts = make([]int, 1801) // an agent for each row
	if got := findGroups(src); got != nil {
		t.Errorf("got %v for single rows", got)
	}
}

func TestBatchWithGroups(t *testing.T) {
	cols, chance := categories(survey...)
	t.Run("mixed", func(t *testing.T) { checkEveryModel(t, newFixture(t, []int{1700, 0, 1, 13, 300}, cols, true, chance)) })
	t.Run("an agent without entries", func(t *testing.T) {
		checkEveryModel(t, newFixture(t, []int{50, 1500}, cols, true, func(row, col int) float64 { return float64(min(1, row/50)) * chance(row, col) }))
	})
	t.Run("among many empty columns", func(t *testing.T) {
		checkEveryModel(t, newFixture(t, []int{1500, 9}, 3000, true, func(row, col int) float64 {
			if col >= cols {
				return 0
			}
			return chance(row, col)
		}))
	})
}
