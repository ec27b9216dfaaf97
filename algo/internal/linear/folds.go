package linear

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/internal/design"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/memory"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/sparse"
)

// Folds deals a Model's rows out for cross-validation. Its methods are collective.
type Folds struct {
	// Of holds the fold of each of this rank's rows.
	Of []int32
	// Shares holds each fold's part of the weight of all ranks' rows.
	Shares []float64
	// Floors holds each fold's mean loss if every row were fitted perfectly.
	Floors []float64

	model *Model
}

// Deal gives the folds equal numbers of rows, and of each class, to within one. A row's
// fold follows from the seed and its place among all ranks' rows of its class. It is collective.
func (m *Model) Deal(folds int, seed uint64) (*Folds, error) {
	if folds > m.Whole.Rows {
		return nil, fmt.Errorf("%d folds need as many rows of positive weight, but there are %d", folds, m.Whole.Rows)
	}
	own := make([]int, max(1, len(m.Classes)))
	for row := range m.Targets {
		own[m.ClassOf(row)]++
	}
	counts, err := ranks.Gather(m.Group, "folds", own)
	if err != nil {
		return nil, err
	}
	const bytesPerEntry, bytesPerMargin = 12, 64
	copied := bytesPerEntry*float64(m.Rows.NNZ()) + bytesPerMargin*float64(len(m.Targets)*m.Width) + 4*float64(m.Whole.Rows)
	if err := m.Group.Agree(memory.Check("a fold's copy of the rows", copied)); err != nil {
		return nil, err
	}
	random, dealt, lots := rand.New(rand.NewPCG(seed, 0)), 0, make([][]int32, len(own))
	for class := range lots {
		var before int
		for rank, count := range counts {
			if rank == m.Group.Rank() {
				before = len(lots[class])
			}
			for range count[class] {
				lots[class], dealt = append(lots[class], int32(dealt%folds)), dealt+1
			}
		}
		all := lots[class]
		if len(all) < folds {
			return nil, fmt.Errorf("class %s has too few rows for %d folds: it has %d, and each fold needs one", m.NameClass(m.Classes[class]), folds, len(all))
		}
		random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		lots[class] = all[before:]
	}
	sums, floorOf := make([]float64, 2*folds), family.Remember(m.Family.Floor)
	f := &Folds{Of: make([]int32, len(m.Targets)), Shares: sums[:folds], Floors: sums[folds:], model: m}
	for row := range f.Of {
		left := &lots[m.ClassOf(row)]
		f.Of[row], *left = (*left)[0], (*left)[1:]
		weight := m.Losses.Weight(row * m.Width)
		f.Shares[f.Of[row]] += weight
		f.Floors[f.Of[row]] += weight * floorOf(m.Targets[row])
	}
	m.Group.Add(sums)
	floats.Div(f.Floors, f.Shares)
	floats.Scale(1/floats.Sum(f.Shares), f.Shares)
	return f, m.Group.Err()
}

// weights keeps those of the rows that are in the fold, or of those that are not.
func (f *Folds) weights(fold int, inside bool) []float64 {
	weights := make([]float64, len(f.Of))
	for row, of := range f.Of {
		if (int(of) == fold) == inside {
			weights[row] = f.model.Losses.Weight(row * f.model.Width)
		}
	}
	return weights
}

// Without returns the model of the other folds' rows. Balanced weights stay as they are.
func (f *Folds) Without(fold int) (*Model, error) {
	m := f.model
	opts := m.sameOptions()
	opts.RowWeights, opts.AgentL2 = f.weights(fold, false), m.Ridges
	return New(m.Rows, m.Targets, opts, m.Group)
}

// Losses returns the weighted mean loss of the fold's own rows at each point. They need
// not make a model that could be fitted.
func (f *Folds) Losses(fold int, points [][]float64) ([]float64, error) {
	m, weights := f.model, f.weights(fold, true)
	held := Model{Rows: m.Rows, Starts: m.Starts, Features: m.Features, Source: m.Source}
	if err := m.Group.Agree(held.keepWeightedRows(m.Targets, weights)); err != nil {
		return nil, err
	}
	if held.Weights = held.GivenWeights; m.Offsets != nil {
		held.Offsets = weighted(m.Offsets, weights, m.Width)
	}
	a, losses := design.New(held.Rows, m.Intercept).Widen(m.Width), held.Source.Rows()
	kernels, scratch := family.Kernels{Set: simd.Active}, new(design.Scratch)
	margins, sums := simd.Floats(design.Block*m.Width), make([]float64, len(points))
	for from := 0; from < len(held.Targets); from += design.Block {
		rows := min(design.Block, len(held.Targets)-from)
		z := margins[:simd.Pad(rows)*m.Width]
		for i, x := range points {
			clear(z[rows*m.Width:])
			a.Mul(z[:rows*m.Width], x, from, from+rows, scratch)
			losses.Offset(z, from)
			sums[i] += losses.Sum(&kernels, z, from)
		}
	}
	m.Group.Add(sums)
	floats.Scale(1/(f.Shares[fold]*float64(m.Whole.Rows)), sums)
	return sums, m.Group.Err()
}

// WithoutFeatures returns the model of the intercept alone. It is collective.
func (m *Model) WithoutFeatures() (*Model, error) {
	a, err := sparse.NewCSR(len(m.Targets), 0, make([]int, len(m.Targets)+1), nil, nil)
	if err != nil {
		return nil, m.Group.Agree(err)
	}
	return New(a, m.Targets, m.sameOptions(), m.Group)
}

// sameOptions describes the Rows and Targets as they now are, but for the ridges.
func (m *Model) sameOptions() Options {
	opts := Options{
		Loss: m.given.Loss, Family: m.given.Family, RowWeights: m.Weights, Offsets: m.Offsets,
		Intercept: m.Intercept, Threads: m.given.Threads, FeatureName: m.FeatureName,
	}
	for agent, end := range m.Starts[1:] {
		opts.AgentRows = append(opts.AgentRows, end-m.Starts[agent])
	}
	return opts
}
