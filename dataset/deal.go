package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mudag-go/mudag/dataset/internal/decimal"
	"github.com/mudag-go/mudag/dataset/internal/rowset"
	"github.com/mudag-go/mudag/dataset/internal/textio"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/sparse"
)

// DealOptions says how rows are dealt out to agents. The zero value works.
type DealOptions struct {
	// Agents is their number. At 0 it is 100, or one for every 10 rows if that is
	// fewer. Data read with an AgentColumn has one agent for each owner.
	Agents int
	// Split is the rule for data without owners. Only random rules use the Seed.
	Split Split
	Seed  uint64
	// OwnerNames puts the owners in another order, such as that of a graph's
	// nodes, and may name agents that own no row.
	OwnerNames []string
	// If Ranks is not 0, the agents are cut into so many blocks, in order and as
	// evenly as can be, and only the block numbered Rank is kept.
	Rank, Ranks int
}

// Part is the data of consecutive agents, with each one's rows together.
type Part struct {
	*Data
	// AgentRows says how many rows each of them has.
	AgentRows []int
	// They are numbered from FirstAgent, among Agents in all.
	FirstAgent, Agents int
	// RowsDropped counts the rows of all parts that [Options.DropMissing] left out.
	RowsDropped int
}

// Deal deals the rows out. d is not changed, and the part may share its storage.
func (d *Data) Deal(opts DealOptions) (*Part, error) {
	if err := d.check(); err != nil {
		return nil, err
	}
	rows := len(d.Y)
	part, own, err := opts.plan(d, rows)
	if err != nil {
		return nil, err
	}
	if own.List != nil {
		part.Data, err = d.reordered(own.List)
		return part, err
	}
	sliced := *d
	sliced.X, sliced.Y, part.Data = d.X.SliceRows(own.From, own.To), d.Y[own.From:own.To], &sliced
	if d.RowWeights != nil {
		sliced.RowWeights = d.RowWeights[own.From:own.To]
	}
	sliced.Offsets = d.Offsets[own.From*d.offsetsInRow() : own.To*d.offsetsInRow()]
	return part, nil
}

// LoadPart is [Load] followed by [Data.Deal], but never holds the features of
// other ranks' rows. For that it reads the file twice. As it may skip those rows,
// the part's width, index base and classes may be those of its own rows alone.
func LoadPart(path string, opts Options, deal DealOptions) (*Part, error) {
	if deal.Ranks <= 1 {
		data, err := Load(path, opts)
		if err != nil {
			return nil, err
		}
		part, err := data.Deal(deal)
		if err != nil {
			return nil, textio.InFile(path, err)
		}
		return part, nil
	}
	// The first pass only counts the rows, unless the rule needs their labels or owners.
	survey := new(rowset.Sieve)
	if !deal.Split.isContiguous() || opts.AgentColumn != "" {
		survey = &rowset.Sieve{To: math.MaxInt, LabelsOnly: true}
	}
	outline, err := load(path, opts, survey)
	if err != nil {
		return nil, err
	}
	part, own, err := deal.plan(outline, survey.Rows)
	if err != nil {
		return nil, textio.InFile(path, err)
	}
	order := slices.Clone(own.List)
	if slices.Sort(own.List); own.List != nil {
		own.From, own.To = 0, survey.Rows
	}
	if part.Data, err = load(path, opts, own); err != nil {
		return nil, err
	}
	if own.Rows != survey.Rows {
		return nil, textio.InFile(path, textio.ErrChanged)
	}
	if !slices.IsSorted(order) {
		for i, row := range order {
			order[i], _ = slices.BinarySearch(own.List, row)
		}
		part.Data, err = part.reordered(order)
	}
	return part, err
}

// plan returns a part without its data, and which rows it gets, in their order.
func (o DealOptions) plan(d *Data, rows int) (part *Part, own *rowset.Sieve, err error) {
	o.Ranks = cmp.Or(o.Ranks, 1)
	order, agentRows, err := o.order(d, rows)
	switch {
	case err != nil:
		return nil, nil, err
	case o.Rank < 0 || o.Rank >= o.Ranks:
		return nil, nil, fmt.Errorf("there is no rank %d among %d", o.Rank, o.Ranks)
	}
	if err := ranks.CheckAgents(len(agentRows), o.Ranks); err != nil {
		return nil, nil, err
	}
	first, end := ranks.Block(len(agentRows), o.Rank, o.Ranks)
	own = &rowset.Sieve{From: total(agentRows[:first]), To: total(agentRows[:end])}
	if order != nil {
		own.List = append([]int{}, order[own.From:own.To]...)
	}
	return &Part{AgentRows: agentRows[first:end], FirstAgent: first, Agents: len(agentRows), RowsDropped: len(d.Dropped)}, own, nil
}

func total(counts []int) (sum int) {
	for _, count := range counts {
		sum += count
	}
	return sum
}

func (o DealOptions) order(d *Data, rows int) (order, agentRows []int, err error) {
	if d.Owners != nil {
		return o.orderOwned(d)
	}
	switch agents := cmp.Or(o.Agents, ranks.DefaultAgents(rows, 1, o.Ranks)); {
	case o.Split.Check() != nil:
		err = o.Split.Check()
	case o.OwnerNames != nil:
		err = errors.New("the data was read without an agent column")
	case rows == 0:
		err = errors.New("the data has no rows")
	case agents < 1:
		err = fmt.Errorf("there must be at least one agent, not %d", agents)
	case agents > rows:
		err = fmt.Errorf("more agents (%d) than rows (%d): use at most one agent for each row", agents, rows)
	default:
		order, agentRows = o.Split.order(d, rows, agents, o.Seed)
	}
	return order, agentRows, err
}

func (o DealOptions) orderOwned(d *Data) (order, agentRows []int, err error) {
	names := o.OwnerNames
	if names == nil {
		names = d.OwnerNames
	}
	switch {
	case !o.Split.isContiguous():
		return nil, nil, fmt.Errorf("the rows have owners, so they cannot be dealt out by %s", o.Split)
	case o.Agents != 0 && o.Agents != len(names):
		return nil, nil, fmt.Errorf("the agent column names %d owners, but there are to be %d agents", len(names), o.Agents)
	}
	key := decimal.Matcher(names)
	agentOf := make(map[string]int, len(names))
	for agent, name := range names {
		if _, repeated := agentOf[key(name)]; repeated {
			return nil, nil, fmt.Errorf("two agents have the name %q", name)
		}
		agentOf[key(name)] = agent
	}
	owners := make([]int, len(d.Owners))
	for row, owner := range d.Owners {
		var known bool
		if owners[row], known = agentOf[key(d.OwnerNames[owner])]; !known {
			return nil, nil, fmt.Errorf("the owner %q is not among the %d agents, which are matched by name", d.OwnerNames[owner], len(names))
		}
	}
	order, agentRows = orderByOwner(owners, len(names))
	return order, agentRows, nil
}

func orderByOwner(owners []int, agents int) (order, agentRows []int) {
	order, agentRows = identity(len(owners)), make([]int, agents)
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(owners[i], owners[j]) })
	for _, agent := range owners {
		agentRows[agent]++
	}
	return order, agentRows
}

func (d *Data) reordered(order []int) (_ *Data, err error) {
	result := *d
	result.Y, result.Owners = pickRows(d.Y, 1, order), pickRows(d.Owners, 1, order)
	result.RowWeights, result.Offsets = pickRows(d.RowWeights, 1, order), pickRows(d.Offsets, d.offsetsInRow(), order)
	starts := make([]int, len(order)+1)
	for i, row := range order {
		rowColumns, _ := d.X.Row(row)
		starts[i+1] = starts[i] + len(rowColumns)
	}
	columns, values := rowset.NewEntries(starts[len(order)])
	for i, row := range order {
		rowColumns, rowValues := d.X.Row(row)
		copy(columns[starts[i]:], rowColumns)
		copy(values[starts[i]:], rowValues)
	}
	_, features := d.X.Dims()
	result.X, err = sparse.NewCSR(len(order), features, starts, columns, values)
	return &result, err
}

func pickRows[T int | float64](values []T, inRow int, order []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, 0, inRow*len(order))
	for _, row := range order {
		picked = append(picked, values[row*inRow:][:inRow]...)
	}
	return picked
}
