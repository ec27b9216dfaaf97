package cluster

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/levels"
	"github.com/mudag-go/mudag/internal/norows"
	"github.com/mudag-go/mudag/internal/ranks"
)

// loadSite takes one round trip. Levels and classes are cells, so a site sends them only
// once it knows that its columns are those of rank 0.
func (c *Cluster) loadSite(path string, opts LoadOptions) (*dataset.Part, error) {
	group := ranks.Unwrap(c)
	part, err := c.readSite(path, opts)
	if err != nil {
		return nil, err
	}
	if err := ranks.CheckSame(group, "load options", opts.settings(true)...); err != nil {
		return nil, err
	}
	own := outlineOf(part, group.Name(c.Rank()), opts)
	if err := ranks.Compare(group, "columns", own.heading(), compareHeadings); err != nil {
		return nil, err
	}
	all, err := c.conform(part, own, opts.Read)
	if err != nil {
		return nil, err
	}
	part.RowsDropped = rowsDropped(all)
	return part, nil
}

// readSite finds all that is wrong with a site's file alone.
func (c *Cluster) readSite(path string, opts LoadOptions) (*dataset.Part, error) {
	group, agents := ranks.Unwrap(c), cmp.Or(opts.Deal.Agents, c.Ranks())
	if opts.Read.AgentColumn != "" || opts.Deal.OwnerNames != nil {
		return nil, ranks.Public(fmt.Errorf("%s is one owner, so it can have no agent column", group.Name(c.Rank())))
	}
	if err := ranks.CheckAgents(agents, c.Ranks()); err != nil {
		return nil, ranks.Public(err)
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && group.Sites().IsRerun {
		return nil, fmt.Errorf("%s is not a regular file, so it cannot be read again now that a site has restarted", path)
	}
	// Which level is the first is known only once the sites have met.
	opts.Read.DropFirstLevel = false
	data, err := dataset.Load(path, opts.Read)
	if _, isEmpty := errors.AsType[*norows.Error](err); isEmpty && group.CheckRows(0) != nil {
		return nil, errors.Join(err, group.CheckRows(0))
	} else if err != nil {
		return nil, err
	}
	if err := cmp.Or(group.CheckRows(countedRows(data.Y, data.RowWeights)), checkLabelsMayLeave(data, opts.Regression)); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	first, end := ranks.Block(agents, c.Rank(), c.Ranks())
	part, err := data.Deal(dataset.DealOptions{Agents: end - first, Split: opts.Deal.Split, Seed: opts.Deal.Seed})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if part.FirstAgent, part.Agents = first, agents; opts.CheckSite != nil {
		err = opts.CheckSite(data)
	}
	return part, err
}

// checkLabelsMayLeave keeps a column of measurements or names from being sent as classes.
func checkLabelsMayLeave(data *dataset.Data, isRegression bool) error {
	const few = 7 // three quarters of DefaultMinRows
	switch distinct := len(data.Classes); {
	case isRegression && data.Words:
		return fmt.Errorf("a regression needs numbers, but the labels are %s", data.ListClasses())
	case !isRegression && distinct > few && 4*distinct > 3*len(data.Y):
		return fmt.Errorf("the labels have %d different values in %d rows, so to send them as classes would give the column away; "+
			"choose another label, or a loss for regression", distinct, len(data.Y))
	}
	return nil
}

// A heading is the part of an outline that holds no cell.
type heading struct {
	Outline outline
	// Digest is of the columns' names in order. IsVeiled says that it stands in for them,
	// as they could be a row of data that was taken for a header.
	Digest   []byte
	IsVeiled bool
}

func (o outline) heading() heading {
	bare := o
	bare.Classes, bare.Columns = nil, slices.Clone(o.Columns)
	names := []string{o.Label.Name, o.Weight.Name}
	for _, offset := range o.Offsets {
		names = append(names, offset.Name)
	}
	for k, column := range o.Columns {
		if names = append(names, column.Name); column.Levels != nil {
			bare.Columns[k].Levels = []string{}
		}
	}
	digest := sha256.Sum256(fmt.Appendf(nil, "%q", names))
	h := heading{bare, digest[:], o.HasHeader && o.headerFitsRows()}
	if h.IsVeiled {
		h.Outline = bare.unnamed()
	}
	return h
}

// headerFitsRows reports whether half the names or more could be cells of their columns.
func (o outline) headerFitsRows() bool {
	fits := 0
	label := levels.Source{Name: o.Label.Name}
	for k := 0; o.IsWords && k < len(o.Classes); k++ {
		label.Levels = append(label.Levels, o.Classes[k].Name)
	}
	for _, column := range append(slices.Clip(o.Columns), label) {
		_, isTruth := levels.Truth(column.Name)
		_, err := strconv.ParseFloat(strings.Replace(column.Name, ",", ".", 1), 64)
		if err == nil || isTruth || slices.Contains(column.Levels, column.Name) {
			fits++
		}
	}
	return 2*fits > len(o.Columns)
}

func (o outline) unnamed() outline {
	o.Label.Name, o.Weight.Name, o.Offsets, o.Columns = "", "", slices.Clone(o.Offsets), slices.Clone(o.Columns)
	for k := range o.Offsets {
		o.Offsets[k].Name = ""
	}
	for k := range o.Columns {
		o.Columns[k].Name = ""
	}
	return o
}

func compareHeadings(first, other heading, _ int) error {
	a, b := first.Outline, other.Outline
	if !first.IsVeiled && !other.IsVeiled {
		return a.checkAgainst(b)
	}
	if a.HasHeader && b.HasHeader && !slices.Equal(first.Digest, other.Digest) {
		return fmt.Errorf("%s and %s differ in their headers, and that of %s is not shown, as it could be a row of data; "+
			"see to --header, or give the columns the same names in the same order", a.Name, b.Name, either(first.IsVeiled, a.Name, b.Name))
	}
	return a.unnamed().checkAgainst(b.unnamed())
}
