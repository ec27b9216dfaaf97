package links

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/internal/csrview"
	"github.com/mudag-go/mudag/internal/dense"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/internal/team"
	"github.com/mudag-go/mudag/kernels"
	"github.com/mudag-go/mudag/sparse"
)

// Mixer gossips for one rank's agents. Each sums its neighbours in their order, so threads
// and ranks change no bit of a mix.
type Mixer struct {
	Recipe
	// Scales is what a unit of each coordinate counts for in a narrow message.
	Scales []float64
	// Round numbers the next one.
	Round int64

	network       *Network
	first, agents int
	team          *team.Team
	// seen has a row for each agent that this rank has or hears, in their order, with its own from ownFrom.
	seen    *mat.Dense
	ownFrom int
	// pull is this round's W − I, from seen to the rank's own agents.
	pull     *sparse.CSR
	isListed []bool
	exchange *ranks.Exchange
	// sent lists own agents in the order of exchange.Out.
	sent []int

	iterates, pulls [2]*mat.Dense
	views           [][6]mat.Dense
	task            roundTask
}

type roundTask struct {
	Round
	dst, current, previous, pull, pullBefore *mat.Dense
	// heard is nil unless messages are narrow. A share keep of the result is dst itself.
	heard   *mat.Dense
	isExact bool
	keep    float64
}

// NewMixer is for states of dim columns. Rank r holds the agents from starts[r]. It must be closed.
func NewMixer(n *Network, g *ranks.Group, starts []int, dim int, threads *team.Team) (*Mixer, error) {
	w, first, end := n.Whole.Matrix(), starts[g.Rank()], starts[g.Rank()+1]
	m := &Mixer{
		network: n, first: first, agents: end - first, team: threads, Scales: slices.Repeat([]float64{1}, dim),
		isListed: make([]bool, w.NNZ()), views: make([][6]mat.Dense, threads.Size()),
	}
	for k := range 2 {
		m.iterates[k], m.pulls[k] = dense.New(m.agents, dim), dense.New(m.agents, dim)
	}
	seen := sendersTo(w, first, end)
	m.seen, m.ownFrom = dense.New(len(seen), dim), slices.Index(seen, int32(first))
	allStarts, allIndices, _ := csrview.Arrays(w)
	rowStarts, places := slices.Clone(allStarts[first:end+1]), slices.Clone(allIndices[allStarts[first]:allStarts[end]])
	for i := range rowStarts {
		rowStarts[i] -= allStarts[first]
	}
	for k, j := range places {
		place, _ := slices.BinarySearch(seen, j)
		places[k] = int32(place)
	}
	var err error
	if m.pull, err = sparse.NewCSR(m.agents, len(seen), rowStarts, places, make([]float64, len(places))); g != nil {
		m.connect(g, starts, seen, simd.Pad(dim))
	}
	return m, err
}

// sendersTo lists the agents that some agents hear, themselves included.
func sendersTo(w *sparse.CSR, first, end int) []int32 {
	starts, indices, _ := csrview.Arrays(w)
	return slices.Compact(slices.Sorted(slices.Values(indices[starts[first]:starts[end]])))
}

func between(agents []int32, first, end int) []int32 {
	from, _ := slices.BinarySearch(agents, int32(first))
	to, _ := slices.BinarySearch(agents, int32(end))
	return agents[from:to]
}

func (m *Mixer) connect(g *ranks.Group, starts []int, seen []int32, stride int) {
	var routes []ranks.Route
	for rank := range g.Size() {
		out := between(sendersTo(m.network.Whole.Matrix(), starts[rank], starts[rank+1]), m.first, m.first+m.agents)
		in := between(seen, starts[rank], starts[rank+1])
		if rank == g.Rank() || len(out)+len(in) == 0 {
			continue
		}
		routes = append(routes, ranks.Route{Rank: rank, Out: len(out) * stride, In: len(in) * stride})
		for _, agent := range out {
			m.sent = append(m.sent, int(agent)-m.first)
		}
	}
	m.exchange = g.NewExchange(routes)
}

// Close ends gossip across ranks. A nil Mixer has none.
func (m *Mixer) Close() {
	if m != nil && m.exchange != nil {
		m.exchange.Close()
	}
}

// Traffic is what all agents of all ranks have sent.
type Traffic struct{ Floats, Bytes int64 }

// Mix replaces x by its mix. Where messages are narrow, heard is what each agent's neighbours
// last heard of it. Unless that isKnown, the first round sends its numbers whole.
func (m *Mixer) Mix(x, heard *mat.Dense, isKnown bool) (sent Traffic, err error) {
	current, previous, dim := x, x, len(m.Scales)
	for k, round := range m.Rounds {
		m.task = roundTask{
			Round: round, dst: m.iterates[k%2], current: current, previous: previous, pull: m.pulls[k%2], pullBefore: m.pulls[1-k%2],
			heard: heard, isExact: heard == nil || (k == 0 && !isKnown),
		}
		if k == 0 {
			m.task.pullBefore, m.task.PullBefore = x, 0
		}
		if k == len(m.Rounds)-1 {
			m.task.dst, m.task.keep = x, m.Keep
		}
		m.team.Run((*tellJob)(m), (m.agents+tellHeight-1)/tellHeight)
		m.swapRows()
		messages, err := m.weigh()
		if err != nil {
			return sent, err
		}
		m.team.Run((*pullJob)(m), (dim+simd.PanelWidth-1)/simd.PanelWidth)
		bytes := int64(dim) * floatBits / 8
		if heard != nil {
			// All that hear an agent keep one copy of it, so a link that was down must make up its message.
			if messages = int64(m.network.Whole.Links()); !m.task.isExact {
				bytes = m.network.messageBytes(dim)
			}
		}
		sent.Floats, sent.Bytes = sent.Floats+messages*int64(dim), sent.Bytes+messages*bytes
		current, previous, m.Round = m.task.dst, current, m.Round+1
	}
	return sent, nil
}

// swapRows fills the other ranks' rows of seen.
func (m *Mixer) swapRows() {
	if m.exchange == nil {
		return
	}
	seen := m.seen.RawMatrix()
	for i, agent := range m.sent {
		copy(m.exchange.Out[i*seen.Stride:], m.seen.RawRowView(m.ownFrom+agent))
	}
	m.exchange.Start()
	m.exchange.Wait()
	before := copy(seen.Data[:m.ownFrom*seen.Stride], m.exchange.In)
	copy(seen.Data[before+m.agents*seen.Stride:], m.exchange.In[before:])
}

// weigh sets pull for the round, and counts the links that are up.
func (m *Mixer) weigh() (up int64, err error) {
	n := m.network
	if n.Edges != nil {
		if err := n.markEdges(m.isListed, m.Round); err != nil {
			return 0, err
		}
	}
	starts, indices, weights := csrview.Arrays(n.Whole.Matrix())
	_, _, pulls := csrview.Arrays(m.pull)
	for i := range len(starts) - 1 {
		isOwn, own, sum := m.first <= i && i < m.first+m.agents, 0, 0.0
		for k := starts[i]; k < starts[i+1]; k++ {
			j, weight := int(indices[k]), weights[k]
			switch {
			case j == i:
				own, weight = k, 0
			case (n.Edges != nil && !m.isListed[k]) || (n.Failure > 0 && n.isDown(m.Round, i, j)):
				weight = 0
			default:
				up++
			}
			if isOwn {
				pulls[k-starts[m.first]], sum = weight, sum+weight
			}
		}
		if isOwn {
			pulls[own-starts[m.first]] = -sum
		}
	}
	return up, nil
}

const tellHeight = 16

// A tellJob puts the agents' messages into seen.
type tellJob Mixer

func (m *tellJob) Do(_, group int) {
	t := &m.task
	for agent := group * tellHeight; agent < min(m.agents, (group+1)*tellHeight); agent++ {
		message := t.current.RawRowView(agent)
		if t.heard != nil {
			if heard := t.heard.RawRowView(agent); t.isExact {
				copy(heard, message)
			} else {
				tell(heard, message, m.Scales, m.network.Bits)
				message = heard
			}
		}
		copy(m.seen.RawRowView(m.ownFrom+agent), message)
	}
}

// A pullJob finishes a round on a panel of columns.
type pullJob Mixer

func (m *pullJob) Do(thread, panel int) {
	t, from := &m.task, panel*simd.PanelWidth
	view := func(slot int, x *mat.Dense) *mat.Dense {
		return dense.View(&m.views[thread][slot], x, 0, from, x.RawMatrix().Rows, min(simd.PanelWidth, simd.Pad(len(m.Scales))-from))
	}
	dst, pull, share := view(0, t.dst), view(1, t.pull), 1-t.keep
	m.pull.MulTo(pull, view(2, m.seen))
	terms := [...]kernels.Term{
		{Scale: share * t.Pull, Matrix: pull},
		{Scale: share * t.Current, Matrix: view(3, t.current)},
		{Scale: share * t.Previous, Matrix: view(4, t.previous)},
		{Scale: share * t.PullBefore, Matrix: view(5, t.pullBefore)},
		{Scale: t.keep, Matrix: dst},
	}
	if t.keep == 0 {
		kernels.Combine(dst, terms[:len(terms)-1]...) // an iterate's old content may not be finite
	} else {
		kernels.Combine(dst, terms[:]...)
	}
}
