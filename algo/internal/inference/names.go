package inference

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

func (a *Analysis) name(place int) string {
	if place < a.columns.first {
		return "the intercept"
	}
	return a.model.NameFeature(place - a.columns.first)
}

// involved lists the places that have more than a trace in a combination of the columns,
// which has so many coefficients for each.
func (b *basis) involved(combination []float64, each int) (places []int) {
	const trace, traceOfMeans = 1e-5, 1e-7
	parts, uncentred := make([]float64, b.count), 0.0
	for i, weight := range combination {
		parts[i/each] = max(parts[i/each], math.Abs(weight)*b.spreads[i/each])
		uncentred = max(uncentred, math.Abs(weight)*b.norms[i/each])
	}
	if b.first > 0 && parts[0] < traceOfMeans*uncentred {
		parts[0] = 0 // it only makes up for the rounding of the others' weights
	}
	least := trace * slices.Max(parts)
	for place, part := range parts {
		if part > least {
			places = append(places, place)
		}
	}
	return places
}

func (a *Analysis) list(places []int) string {
	const most = 8
	var names []string
	for _, place := range places[:min(len(places), most)] {
		names = append(names, a.name(place))
	}
	if len(places) > most {
		names = append(names, fmt.Sprintf("%d more", len(places)-most))
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return strings.Join(names, "")
}

// describeCollinear words the combinations that vanish.
func (a *Analysis) describeCollinear(vanishing [][]float64) string {
	const most = 5
	var clauses []string
	var further []int
	for _, combination := range vanishing {
		own := len(combination) - 1
		others := slices.DeleteFunc(a.basis.involved(combination, 1), func(place int) bool { return place == own })
		switch {
		case len(clauses) == most:
			further = append(further, own)
		case len(others) == 0:
			clauses = append(clauses, a.name(own)+" is 0 in every row, or too small to square")
		case len(others) > 1:
			clauses = append(clauses, a.name(own)+" is a combination of "+a.list(others))
		case others[0] < a.columns.first:
			clauses = append(clauses, a.name(own)+" is constant, like the intercept")
		default:
			clauses = append(clauses, a.name(own)+" is a multiple of "+a.list(others))
		}
	}
	if further != nil {
		clauses = append(clauses, "likewise "+a.list(further))
	}
	return "the columns are collinear: " + strings.Join(clauses, "; ")
}

func (a *Analysis) remedy() string {
	const leaveOut = "Leave out one column of each such set"
	if a.model.Intercept {
		return leaveOut
	}
	return leaveOut + " (for a table's categories, fitting an intercept does that)"
}
