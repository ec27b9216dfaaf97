package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mudag-go/mudag/sparse"
)

// Split is a rule for dealing rows out to agents:
//
//	contiguous   in the file's order, evenly; so does the empty Split
//	shuffle      at random, evenly
//	by-label     sorted by label, evenly, so that most agents see one class
//	dirichlet:α  each class in random shares with concentration α; a small α is
//	             uneven, and may leave an agent with no row
type Split string

func (s Split) parse() (name string, alpha float64, err error) {
	name, parameter, hasParameter := strings.Cut(cmp.Or(string(s), "contiguous"), ":")
	if name == "dirichlet" {
		if alpha, err = strconv.ParseFloat(parameter, 64); err != nil || !(alpha >= 1e-100 && alpha <= 1e100) {
			return "", 0, fmt.Errorf("the split %q needs a positive concentration, as in dirichlet:0.5", s)
		}
	} else if hasParameter || !slices.Contains([]string{"contiguous", "shuffle", "by-label"}, name) {
		return "", 0, fmt.Errorf("unknown split %q; want contiguous, shuffle, by-label or dirichlet:α", s)
	}
	return name, alpha, nil
}

// Check reports whether s names a rule.
func (s Split) Check() error {
	_, _, err := s.parse()
	return err
}

// Deal returns the data with each agent's rows together, and how many rows each
// has. Only random rules use the seed. d itself is not changed.
func (d *Data) Deal(rule Split, agents int, seed uint64) (dealt *Data, agentRows []int, err error) {
	name, alpha, err := rule.parse()
	rows, _ := d.X.Dims()
	switch {
	case err != nil:
		return nil, nil, err
	case len(d.Y) != rows:
		return nil, nil, fmt.Errorf("%d labels for %d rows", len(d.Y), rows)
	case agents < 1:
		return nil, nil, fmt.Errorf("there must be at least one agent, not %d", agents)
	case agents > rows:
		return nil, nil, fmt.Errorf("more agents (%d) than rows (%d): use at most one agent for each row", agents, rows)
	}
	agentRows = slices.Repeat([]int{rows / agents}, agents)
	for i := range rows % agents {
		agentRows[i]++
	}
	if name == "contiguous" {
		return d, agentRows, nil
	}
	order, random := identity(rows), rand.New(rand.NewPCG(seed, 0x73706c6974))
	if name != "by-label" {
		random.Shuffle(rows, func(i, j int) { order[i], order[j] = order[j], order[i] })
	}
	if name != "shuffle" {
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(d.Y[i], d.Y[j]) })
	}
	if name == "dirichlet" {
		return d.gather(d.dirichletOwners(order, agents, alpha, random), agents)
	}
	dealt, err = d.reordered(order)
	return dealt, agentRows, err
}

func identity(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

// dirichletOwners takes rows sorted by label. Where labels are too many to be
// classes, ten bands of them stand in.
func (d *Data) dirichletOwners(sorted []int, agents int, alpha float64, random *rand.Rand) []int {
	const maxClasses, bands = 200, 10
	owners, shares, least := make([]int, len(sorted)), make([]float64, agents), 1
	if len(d.Classes) == 0 || len(d.Classes) > maxClasses {
		least = (len(sorted) + bands - 1) / bands
	}
	for len(sorted) > 0 {
		size := min(least, len(sorted))
		for size < len(sorted) && d.Y[sorted[size]] == d.Y[sorted[size-1]] {
			size++
		}
		// In logarithms, because gamma draws underflow for a small α.
		for i := range shares {
			shares[i] = math.Log(distuv.Gamma{Alpha: alpha + 1, Beta: 1, Src: random}.Rand()) - random.ExpFloat64()/alpha
		}
		top := slices.Max(shares)
		for i := range shares {
			shares[i] = math.Exp(shares[i] - top)
		}
		total, agent := floats.CumSum(shares, shares)[agents-1], 0
		for k, row := range sorted[:size] {
			for shares[agent] < total*(float64(k)+0.5)/float64(size) {
				agent++
			}
			owners[row] = agent
		}
		sorted = sorted[size:]
	}
	return owners
}

// DealToOwners is Deal for data read with an AgentColumn. Agent i gets the rows
// of the owner names[i], which may be none; nil names mean d.OwnerNames.
func (d *Data) DealToOwners(names []string) (dealt *Data, agentRows []int, err error) {
	if d.Owners == nil {
		return nil, nil, errors.New("the data was read without an agent column")
	}
	if names == nil {
		return d.gather(d.Owners, len(d.OwnerNames))
	}
	agentOf := make(map[string]int, len(names))
	for agent, name := range names {
		agentOf[name] = agent
	}
	owners := make([]int, len(d.Owners))
	for row, owner := range d.Owners {
		var known bool
		if owners[row], known = agentOf[d.OwnerNames[owner]]; !known {
			return nil, nil, fmt.Errorf("the owner %q is not among the %d agents", d.OwnerNames[owner], len(names))
		}
	}
	return d.gather(owners, len(names))
}

func (d *Data) gather(owners []int, agents int) (dealt *Data, agentRows []int, err error) {
	order := identity(len(owners))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(owners[i], owners[j]) })
	agentRows = make([]int, agents)
	for _, agent := range owners {
		agentRows[agent]++
	}
	dealt, err = d.reordered(order)
	return dealt, agentRows, err
}

func (d *Data) reordered(order []int) (_ *Data, err error) {
	result := *d
	result.Y, result.Owners = pickRows(d.Y, order), pickRows(d.Owners, order)
	starts := make([]int, 1, len(order)+1)
	columns, values := newEntries(d.X.NNZ())
	for i, row := range order {
		rowColumns, rowValues := d.X.Row(row)
		copy(columns[starts[i]:], rowColumns)
		starts = append(starts, starts[i]+copy(values[starts[i]:], rowValues))
	}
	_, features := d.X.Dims()
	result.X, err = sparse.NewCSR(len(order), features, starts, columns, values)
	return &result, err
}

func pickRows[T int | float64](values []T, order []int) []T {
	if values == nil {
		return nil
	}
	picked := make([]T, len(order))
	for i, row := range order {
		picked[i] = values[row]
	}
	return picked
}
