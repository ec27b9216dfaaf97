package links

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/internal/team"
)

// Trial tries mixers on made-up disagreement. Like a spectrum it needs the whole graph, and no data.
type Trial struct {
	mixer    *Mixer
	x, heard *mat.Dense
	shares   []float64
}

// NewTrial runs on the caller's threads.
func NewTrial(n *Network, threads *team.Team) (t *Trial, err error) {
	agents, dim := n.Whole.Agents(), simd.Line
	if t = (&Trial{shares: n.Whole.Shares()}); n.Bits > 0 {
		dim = simd.PanelWidth // rounding goes by the largest of many entries
		t.heard = dense.New(agents, dim)
	}
	t.x = dense.New(agents, dim)
	t.mixer, err = NewMixer(n, nil, []int{0, agents}, dim, threads)
	return t, err
}

// Factor returns the root mean square by which a mix multiplies the disagreement that earlier ones have left.
func (t *Trial) Factor(p gossip.Polynomial) (factor float64, err error) {
	// A short mix varies more, and takes longer to find the slowest pattern.
	const roundsWanted, fewest, most, gone = 256, 6, 48, 1e-14
	if t.mixer.Recipe, err = t.mixer.network.Recipe(p); err != nil {
		return 0, err
	}
	random, cells := rand.New(rand.NewPCG(1, 2)), t.x.RawMatrix().Data
	t.mixer.Round = 0
	mixes := max(fewest, min(most, roundsWanted/p.Rounds))
	size, settling := 0.0, mixes/3
	for mix := range mixes {
		if size < gone {
			for i := range cells {
				cells[i] = random.NormFloat64()
			}
			if size = t.centre(); size < gone {
				return 0, nil // a lone agent
			}
		}
		if simd.Scale(cells, 1/size, cells); t.heard != nil {
			t.heard.Zero()
		}
		if _, err := t.mixer.Mix(t.x, t.heard, true); err != nil {
			return 0, err
		}
		if size = t.centre(); !simd.IsFinite(size) {
			return math.Inf(1), nil
		} else if mix >= settling {
			factor += size * size / float64(mixes-settling)
		}
	}
	return math.Sqrt(factor), nil
}

// centre takes the agents' mean away, and returns the size of what is left.
func (t *Trial) centre() float64 {
	agents, dim := t.x.Dims()
	mean := make([]float64, dim)
	for i := range agents {
		share := 1.0
		if t.shares != nil {
			share = t.shares[i]
		}
		simd.AddScaled(mean, share/float64(agents), t.x.RawRowView(i))
	}
	for i := range agents {
		simd.AddScaled(t.x.RawRowView(i), -1, mean)
	}
	return math.Sqrt(simd.Dot(t.x.RawMatrix().Data, t.x.RawMatrix().Data))
}
