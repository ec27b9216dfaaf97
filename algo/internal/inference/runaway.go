package inference

import (
	"fmt"
	"math"

	"github.com/mudag-go/mudag/internal/simd"
)

// runaway is the error for a combination of the columns along which no least loss can be found.
func (f *fit) runaway(combination []float64, each int) error {
	return fmt.Errorf("there is no finite estimate for %s: the loss is flat or falls for ever that way, as when columns separate some rows' "+
		"classes, or a level has only counts of 0; merge or leave out such columns, or give a positive l2 weight", f.list(f.Analysis.basis.involved(combination, each)))
}

// beginProbe reports whether the last point needs a test. An estimate that runs off can come to rest where
// its rows pull no harder than the rounding of the others. Its error is then huge, and the least move changes it.
func (f *fit) beginProbe(factor *factor) bool {
	// The first is the error of a margin, and the second a share of a standard error.
	const hugeError, nudge = 300, 1e-4
	for i, variance := range f.last.variances {
		f.isProbing = f.isProbing || f.model.Family.Bend() != nil && math.Sqrt(variance)*f.Analysis.basis.spreads[i/f.each] > hugeError
	}
	f.aim(0)
	for i := 0; f.isProbing && i < len(factor.pivots); i++ {
		simd.AddScaled(f.trial[:i+1], nudge/math.Sqrt(factor.pivots[i]), factor.row(i))
	}
	return f.isProbing
}

// endProbe takes what evaluate found at the trial.
func (f *fit) endProbe(here *point, factor *factor) error {
	variances := make([]float64, len(f.trial))
	if here != nil && here.step != nil {
		variances = f.variances(factor)
	}
	changed := make([]float64, len(variances))
	f.isDone = true
	for i, variance := range f.last.variances {
		if math.Abs(math.Log(variances[i]/variance)) > unsettled {
			changed[i], f.isDone = math.Sqrt(variance), false
		}
	}
	if f.isDone {
		return nil
	}
	return f.runaway(changed, f.each)
}
