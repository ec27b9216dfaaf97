package kernels

import "slices"

// A group is a run of 0/1 columns of which no row has two, such as the levels of a
// category, or one column alone. The others imply its most common column, so that is
// not stored. Its place marks the rows that have none of the group.
type group struct{ first, end, common int }

// groups turn a·x into base + a′·x′, where a′ has fewer entries.
type groups []group

// What groups cost in each visit, in units of one indexed entry.
const (
	groupCost       = 8
	groupColumnCost = 2
	anyColumnCost   = 0.5
	baseCost        = 0.5 // for each row
)

// findGroups returns those that pay, in 0/1 data.
func findGroups(src *source) (found groups) {
	rows, cols := len(src.Targets), src.cols()
	// Column j shares no row with those from free[j] to j-1.
	counts, free := make([]int, cols), make([]int32, cols)
	for i := range rows {
		indices, _ := src.a.Row(i)
		var after int32
		for _, j := range indices {
			counts[j]++
			free[j], after = max(free[j], after), j+1
		}
	}
	if src.Intercept {
		counts[cols-1], free[cols-1] = rows, int32(cols-1)
	}
	saved := -baseCost*float64(rows) - anyColumnCost*float64(src.agents())*float64(cols)
	for g := (group{}); g.end < cols; {
		g.first, g.common = g.end, g.end
		without := rows
		for ; g.end < cols && int(free[g.end]) <= g.first; g.end++ {
			if without -= counts[g.end]; counts[g.end] > counts[g.common] {
				g.common = g.end
			}
		}
		cost := float64(src.agents()) * float64(groupCost+groupColumnCost*(g.end-g.first))
		if saving := float64(counts[g.common]-without) - cost; saving > 0 {
			found, saved = append(found, g), saved+saving
		}
	}
	if saved <= 0 {
		return nil
	}
	return found
}

// shift sets shifted to x′.
func (gs groups) shift(shifted, x []float64) (base float64) {
	copy(shifted, x)
	for _, g := range gs {
		common, run := x[g.common], shifted[g.first:g.end]
		for j := range run {
			run[j] -= common
		}
		shifted[g.common] = -common
		base += common
	}
	return base
}

// restore turns a′ᵀz into aᵀz, given the sum of z.
func (gs groups) restore(gradient []float64, total float64) {
	for _, g := range gs {
		var others float64
		for _, v := range gradient[g.first:g.end] {
			others += v
		}
		gradient[g.common] = total - others
	}
}

// A rewriter turns rows of a into rows of a′.
type rewriter struct {
	groups
	// A column is in groups[member[j]-1], or in none if that is 0, and kept[j] is 1 if it is stored.
	member, kept []int32
	// lacks is 1 for each group, in that numbering, of which the row has shown no entry yet.
	lacks []int32
}

func newRewriter(gs groups, cols int) *rewriter {
	if gs == nil {
		return nil
	}
	r := &rewriter{gs, make([]int32, cols), slices.Repeat([]int32{1}, cols), slices.Repeat([]int32{1}, len(gs)+1)}
	for k, g := range gs {
		for j := g.first; j < g.end; j++ {
			r.member[j] = int32(k + 1)
		}
		r.kept[g.common] = 0
	}
	return r
}

// rewrite replaces the row that starts at from and ends indices. It does not branch on
// the entries, which no processor could predict.
func (r *rewriter) rewrite(indices []int32, from int) []int32 {
	row, n := indices[from:], from
	indices = slices.Grow(indices, len(r.groups))[:len(indices)+len(r.groups)]
	for _, j := range row {
		indices[n], r.lacks[r.member[j]] = j, 0
		n += int(r.kept[j])
	}
	for k, g := range r.groups {
		indices[n] = int32(g.common)
		n += int(r.lacks[k+1])
		r.lacks[k+1] = 1
	}
	return indices[:n]
}
