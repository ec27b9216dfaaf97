package cluster

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/norows"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/sparse"
)

// LoadOptions adjusts Load. The zero value works.
type LoadOptions struct {
	Read dataset.Options
	// Deal describes the agents of all ranks. Load sets its Rank and Ranks.
	Deal dataset.DealOptions
	// Regression keeps numeric labels from the other ranks, and leaves the part
	// without Classes. Otherwise the ranks tell each other their distinct labels.
	Regression bool
	// CheckSite, if set, may refuse a site's own rows before anything of them is sent.
	// It is called among sites alone.
	CheckSite func(own *dataset.Data) error
}

// Load reads this rank's part of the data. All parts get the same width, index
// base, levels and classes.
//
// If path holds "{rank}", each rank reads the whole file that has its number
// there, and deals it out to its own block of agents, which hold no rows if the
// file has none. Otherwise all ranks see the
// same file, and an agent gets the same rows as in one process.
//
// Among sites, path is the site's own file, and each site is one agent unless
// Deal.Agents says more. A fault in the file shows before any other site is needed.
func (c *Cluster) Load(path string, opts LoadOptions) (part *dataset.Part, err error) {
	group := ranks.Unwrap(c)
	opts.Deal.Rank, opts.Deal.Ranks = c.Rank(), c.Ranks()
	opts.Read.Threads = cmp.Or(opts.Read.Threads, group.Threads(runtime.GOMAXPROCS(0)))
	if group.AreSites() {
		if part, err = c.loadSite(path, opts); err != nil {
			return nil, group.Agree(err)
		}
		return part, nil
	}
	isOwn := strings.Contains(path, rankMark)
	if err := ranks.CheckSame(group, "load options", opts.settings(isOwn)...); err != nil {
		return nil, err
	}
	if isOwn {
		part, err = c.loadOwn(path, opts)
	} else {
		part, err = c.loadShared(path, opts)
	}
	if err != nil {
		return nil, c.Agree(err)
	}
	if group == nil {
		return part, nil
	}
	own := outlineOf(part, fmt.Sprintf("%s on %s", pathFor(path, c.Rank()), group.Name(c.Rank())), opts)
	own.LeftOut = part.LeftOut
	all, err := c.conform(part, own, opts.Read)
	if err != nil {
		return nil, err
	}
	if part.LeftOut = firstFilled(all).LeftOut; isOwn {
		part.RowsDropped = rowsDropped(all)
	}
	return part, nil
}

// settings lists what decides which rows and columns are kept, and who gets them. Files
// of the ranks' own may hold their columns in other places, so conform compares those.
func (o LoadOptions) settings(isOwn bool) []ranks.Setting {
	read, header := o.Read, "unstated"
	if read.Header != nil {
		header = strconv.FormatBool(*read.Header)
	}
	columns := fmt.Sprintf("label %q, ignore %q, categorical %q, weights %q, offsets %q, header %s",
		read.Label, read.Ignore, read.Categorical, read.WeightColumn, read.OffsetColumns, header)
	if isOwn {
		columns = "a file of its own"
	}
	return []ranks.Setting{
		{Name: "the columns that they read", Value: columns},
		{Name: "Read.AgentColumn", Value: read.AgentColumn},
		{Name: "Read.DropFirstLevel", Value: strconv.FormatBool(read.DropFirstLevel)},
		{Name: "Read.DropMissing", Value: strconv.FormatBool(read.DropMissing)},
		{Name: "Deal.Split", Value: string(o.Deal.Split)},
		{Name: "Deal.Seed", Value: strconv.FormatUint(o.Deal.Seed, 10)},
		{Name: "the order of the owners", Value: fmt.Sprintf("%q", o.Deal.OwnerNames)},
	}
}

// A holding is what a rank has in a file of its own.
type holding struct {
	Rows, Owners int
	// FirstNamed is the first of DealOptions.OwnerNames that owns a row there.
	FirstNamed int
}

func (h holding) hasRows() bool { return h.Rows > 0 }

// emptyData is a part without rows, as an outline describes it.
func emptyData(header []string) (*dataset.Data, error) {
	x, err := sparse.NewCSR(0, 0, []int{0}, nil, nil)
	data := &dataset.Data{X: x, Y: []float64{}}
	for j, name := range header {
		data.Schema.Features = append(data.Schema.Features, dataset.Column{Name: name, Position: j + 1})
	}
	return data, err
}

func (c *Cluster) loadOwn(pattern string, opts LoadOptions) (*dataset.Part, error) {
	path, deal := pathFor(pattern, c.Rank()), opts.Deal
	if err := checkAllRead(pattern, c.Ranks()); err != nil {
		return nil, err
	}
	// Which level is the first is known only once the parts have met.
	opts.Read.DropFirstLevel = opts.Read.DropFirstLevel && c.Ranks() == 1
	data, err := dataset.Load(path, opts.Read)
	empty, isEmpty := errors.AsType[*norows.Error](err)
	if isEmpty && c.Ranks() > 1 {
		data, err = emptyData(empty.Header)
	}
	if err != nil {
		return nil, err
	}
	isOwner := func(name string) bool { return slices.Contains(data.OwnerNames, name) }
	own := holding{len(data.Y), len(data.OwnerNames), slices.IndexFunc(deal.OwnerNames, isOwner)}
	holdings, err := ranks.Gather(ranks.Unwrap(c), "own file", own)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(holdings, holding.hasRows) {
		return nil, fmt.Errorf("no rank's part has any rows: %s: %w", path, empty)
	}
	starts, err := placeAgents(holdings, deal)
	if err != nil {
		return nil, err
	}
	first, end := starts[c.Rank()], starts[c.Rank()+1]
	if isEmpty {
		return &dataset.Part{Data: data, AgentRows: make([]int, end-first), FirstAgent: first, Agents: starts[c.Ranks()], RowsDropped: empty.Dropped}, nil
	}
	deal.Agents, deal.Rank, deal.Ranks = end-first, 0, 1
	if deal.OwnerNames != nil {
		deal.OwnerNames = deal.OwnerNames[first:end]
	}
	part, err := data.Deal(deal)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	part.FirstAgent, part.Agents = first, starts[c.Ranks()]
	return part, nil
}

// placeAgents returns each rank's first agent, and then the number of all.
func placeAgents(holdings []holding, deal dataset.DealOptions) (starts []int, err error) {
	filled := slices.DeleteFunc(slices.Clone(holdings), func(h holding) bool { return !h.hasRows() })
	// An empty part's one agent is the last before those of the next part.
	for rank, next := len(holdings)-1, len(deal.OwnerNames); rank >= 0; rank-- {
		if !holdings[rank].hasRows() {
			holdings[rank].FirstNamed = next - 1
		}
		next = holdings[rank].FirstNamed
	}
	fewestRows := slices.MinFunc(filled, func(a, b holding) int { return cmp.Compare(a.Rows, b.Rows) }).Rows
	agents := cmp.Or(deal.Agents, ranks.DefaultAgents(fewestRows, len(holdings), deal.Ranks))
	starts = []int{0}
	for rank, h := range holdings {
		_, end := ranks.Block(agents, rank, deal.Ranks)
		switch {
		case filled[0].Owners == 0:
			if err := ranks.CheckAgents(agents, deal.Ranks); err != nil {
				return nil, err
			}
		case deal.OwnerNames == nil:
			end = starts[rank] + max(h.Owners, 1)
		case rank+1 < deal.Ranks:
			end = holdings[rank+1].FirstNamed
		default:
			end = len(deal.OwnerNames)
		}
		if end <= starts[rank] {
			return nil, fmt.Errorf("the owners in the file of rank %d must be among the agents, and come after those of rank %d; an empty part needs an agent that owns no row", rank+1, rank)
		}
		starts = append(starts, end)
	}
	if all := starts[deal.Ranks]; deal.Agents != 0 && deal.Agents != all {
		return nil, fmt.Errorf("the files' agent columns name %d owners, but there are to be %d agents", all, deal.Agents)
	}
	return starts, nil
}
