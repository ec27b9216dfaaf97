package tabledata

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/dataset/internal/rowset"
	"github.com/mudag-go/mudag/dataset/internal/textio"
	"github.com/mudag-go/mudag/internal/classes"
	"github.com/mudag-go/mudag/internal/levels"
	"github.com/mudag-go/mudag/internal/norows"
	"github.com/mudag-go/mudag/sparse"
)

func (p *parser) finish() (*Data, error) {
	p.siftLast()
	p.settleWeights()
	sources, firsts := p.settleColumns()
	if err := cmp.Or(p.faults(), p.mark.Check(p.Layout)); err != nil {
		return nil, err
	}
	width := firsts[len(sources)]
	data := &Data{
		Schema:     Schema{Features: sources, Label: p.column(p.label), Weight: p.column(p.weight), Offsets: p.offsetSchema(), Width: p.Width},
		RowWeights: p.rowWeights, Offsets: p.rowOffsets, Dropped: p.dropped,
	}
	switch hasRows := len(p.dropped) < p.rows; {
	case !hasRows && p.opts.Predicts:
		x, err := sparse.NewCSR(0, width, []int{0}, nil, nil)
		data.Set = &rowset.Set{X: x}
		return data, err
	case !hasRows:
		worst := slices.MaxFunc(p.allColumns(), func(a, b column) int { return cmp.Compare(a.gaps, b.gaps) })
		cause := fmt.Sprintf("every row has a missing cell, so none is left; %s lacks %d of %d", p.Describe(worst.index), worst.gaps, p.rows)
		return nil, &norows.Error{Cause: cause, Header: p.Names, Dropped: p.rows}
	case width == 0:
		return nil, errors.New("no feature is left, as every category has only its reference level")
	}
	hasIDs := slices.ContainsFunc(p.columns, func(c column) bool { return c.ids != nil })
	for _, piece := range p.pieces {
		if hasIDs {
			p.recode(piece, firsts)
		}
		piece.Room = piece.Used
		piece.Widen(width)
	}
	whole, err := rowset.ArraysFor(p.pieces)
	if err != nil {
		return nil, err
	}
	if data.Set, err = rowset.Assemble(whole, p.pieces, 1, p.keep); err != nil {
		return nil, err
	}
	if p.labelColumn.gaps+p.weightColumn.gaps > 0 && p.opts.Predicts {
		data.Y, data.RowWeights = nil, nil
	} else if p.classes.Describe(data.Set); data.Words {
		p.classes.Renumber(data.Y, p.labels)
		readTruths(data.Set, p.labels.Words())
	}
	if data.Owners, data.OwnerNames = p.owners.ordered(); data.Owners != nil {
		data.Owners = p.keep.SiftOwners(data.Owners)
	}
	return data, nil
}

// settleColumns says what each column is, and which feature is its first. The
// last of firsts counts the features.
func (p *parser) settleColumns() (sources []levels.Source, firsts []int) {
	firsts = []int{0}
	for k := range p.columns {
		c := &p.columns[k]
		source := levels.Source{Name: p.Name(c.index), Position: c.index + 1}
		isCategory := c.isStated
		if !isCategory && c.bad == nil {
			isCategory, c.bad = c.judge()
		}
		if m := p.opts.Match; m != nil {
			source.Levels, source.Reference = m.Features[k].Levels, m.Features[k].Reference
		} else if isCategory {
			source.Levels, source.Reference = c.keptLevels(), p.opts.DropFirstLevel
		}
		c.place(source, firsts[k])
		sources, firsts = append(sources, source), append(firsts, firsts[k]+levels.Width(source))
	}
	return sources, firsts
}

// recode turns a piece's entries into those of the features, in place.
func (p *parser) recode(piece *rowset.Piece, firsts []int) {
	kept := 0
	for row := range piece.Used.Rows {
		from, to := piece.Starts[row], piece.Used.Entries
		if row+1 < piece.Used.Rows {
			to = piece.Starts[row+1]
		}
		piece.Starts[row] = kept
		for e := from; e < to; e++ {
			k, value := piece.Columns[e], piece.Values[e]
			feature := int32(firsts[k])
			if c := &p.columns[k]; c.ids != nil {
				s := &c.spellings[int(value)-1]
				feature, value = s.feature, s.value
			}
			if value != 0 {
				piece.Columns[kept], piece.Values[kept] = feature, value
				kept++
			}
		}
	}
	piece.Used.Entries = kept
}

// readTruths makes numbers of labels that are all True or False. words holds their
// spellings in the file's order.
func readTruths(set *rowset.Set, words []string) {
	var found []classes.Class
	for _, word := range words {
		value, ok := levels.Truth(word)
		if !ok {
			return
		}
		if !slices.ContainsFunc(found, func(c classes.Class) bool { return c.Value == value }) {
			found = append(found, classes.Class{Name: word, Value: value})
		}
	}
	for i, label := range set.Y {
		set.Y[i], _ = levels.Truth(set.Classes[int(label)].Name)
	}
	slices.SortFunc(found, func(a, b classes.Class) int { return cmp.Compare(a.Value, b.Value) })
	set.Classes, set.Words = found, false
}

func (p *parser) allColumns() []column {
	return slices.Concat(p.columns, []column{p.labelColumn, p.agentColumn, p.weightColumn}, p.offsetColumns)
}

// faults lists the first fault of either kind in each column, in the file's order.
func (p *parser) faults() error {
	const most = 50
	var all []fault
	for _, c := range p.allColumns() {
		if c.bad != nil {
			all = append(all, fault{c.bad.line, p.Describe(c.index) + c.bad.text})
		}
		if gap := c.firstGap; gap != nil && !p.opts.DropMissing {
			advice := "leaves such rows out"
			switch {
			case p.opts.Predicts && c.index == p.weight:
				advice = "predicts without a score"
			case p.opts.Predicts:
				advice = "predicts NA for such rows"
			case 2*c.gaps > p.rows && slices.Contains(p.features, c.index):
				advice += ", and --ignore the column"
			}
			all = append(all, fault{gap.line, fmt.Sprintf("%s%s (missing in %d of %d rows); --missing drop %s", p.Describe(c.index), gap.text, c.gaps, p.rows, advice)})
		}
	}
	slices.SortStableFunc(all, func(a, b fault) int { return cmp.Compare(a.line, b.line) })
	var errs []error
	for _, f := range all[:min(len(all), most)] {
		errs = append(errs, textio.AtLine(f.line, errors.New(f.text)))
	}
	if len(all) > most {
		errs = append(errs, fmt.Errorf("there are %d more such faults", len(all)-most))
	}
	return errors.Join(errs...)
}

// leftOut names the columns that have no part in the data. A model has its own
// choice of them.
func (p *parser) leftOut() (list []string) {
	if gaps := p.labelColumn.gaps; p.opts.Predicts && gaps > 0 && gaps < p.rows-len(p.dropped) {
		return []string{fmt.Sprintf("the labels, which are missing in %d of %d rows", gaps, p.rows)}
	} else if p.opts.Predicts && gaps == 0 && p.weightColumn.gaps > 0 {
		return []string{fmt.Sprintf("the labels, whose weights are missing in %d of %d rows", p.weightColumn.gaps, p.rows)}
	} else if p.opts.Predicts {
		return nil
	}
	isUsed := make([]bool, p.Width)
	for _, c := range p.allColumns() {
		if c.index != absent {
			isUsed[c.index] = true
		}
	}
	rowNames := p.RowNameColumns()
	for j, used := range isUsed {
		if !used && j < rowNames {
			list = append(list, "the row names in "+p.Describe(j))
		} else if !used {
			list = append(list, p.Describe(j))
		}
	}
	return list
}
