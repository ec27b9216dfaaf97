package dataset

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mudag-go/mudag/internal/ranks"
)

// Split is a rule for dealing rows out to agents:
//
//	contiguous   in the file's order, evenly; so does the empty Split
//	shuffle      at random, evenly
//	by-label     sorted by label, evenly, so that most agents see one class
//	dirichlet:α  each class in random shares with concentration α; a small α is
//	             uneven, and may leave an agent with no row
type Split string

const contiguous = "contiguous"

func (s Split) parse() (name string, alpha float64, err error) {
	name, parameter, hasParameter := strings.Cut(cmp.Or(string(s), contiguous), ":")
	if name == "dirichlet" {
		if alpha, err = strconv.ParseFloat(parameter, 64); err != nil || !(alpha >= 1e-100 && alpha <= 1e100) {
			return "", 0, fmt.Errorf("the split %q needs a positive concentration, as in dirichlet:0.5", s)
		}
	} else if hasParameter || !slices.Contains([]string{contiguous, "shuffle", "by-label"}, name) {
		return "", 0, fmt.Errorf("unknown split %q; want contiguous, shuffle, by-label or dirichlet:α", s)
	}
	return name, alpha, nil
}

// Check reports whether s names a rule.
func (s Split) Check() error {
	_, _, err := s.parse()
	return err
}

// order returns the rows of each agent in turn, and how many each has. The order
// is nil for the file's own.
func (s Split) order(d *Data, rows, agents int, seed uint64) (order, agentRows []int) {
	name, alpha, _ := s.parse()
	for agent := range agents {
		from, to := ranks.Block(rows, agent, agents)
		agentRows = append(agentRows, to-from)
	}
	if name == contiguous {
		return nil, agentRows
	}
	order, random := identity(rows), rand.New(rand.NewPCG(seed, 0x73706c6974))
	if name != "by-label" {
		random.Shuffle(rows, func(i, j int) { order[i], order[j] = order[j], order[i] })
	}
	if name != "shuffle" {
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(d.Y[i], d.Y[j]) })
	}
	if name == "dirichlet" {
		return orderByOwner(d.dirichletOwners(order, agents, alpha, random), agents)
	}
	return order, agentRows
}

func (s Split) isContiguous() bool { return s == "" || s == contiguous }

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
	count := len(d.Classes)
	if count == 0 {
		found, _ := d.classes() // Labels that are no classes go in bands.
		count = len(found)
	}
	if count == 0 || count > maxClasses {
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
