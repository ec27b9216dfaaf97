package simd

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// tierNames runs from the lowest tier to the highest.
var tierNames = []string{"portable", "neon", "avx2", "avx512"}

var chosen, errChoice = choose(Available(), os.Getenv("MUDAG_TIER"))

// Active is the best Set that the CPU and MUDAG_TIER allow.
var Active = chosen

// ErrTier reports a MUDAG_TIER that names no tier, and so lowered nothing.
var ErrTier = errChoice

// Available returns every Set that this CPU runs, from portable to best.
func Available() []*Set {
	return append([]*Set{portable()}, assemblySets()...)
}

func choose(sets []*Set, limit string) (*Set, error) {
	best := sets[len(sets)-1]
	if limit == "" {
		return best, nil
	}
	highest := slices.Index(tierNames, strings.ToLower(limit))
	if highest < 0 {
		return best, fmt.Errorf("MUDAG_TIER is %q; want one of %s", limit, strings.Join(tierNames, ", "))
	}
	for _, s := range sets {
		if slices.Index(tierNames, s.Tier) <= highest {
			best = s
		}
	}
	return best, nil
}
