package ranks

import (
	"math"
	"slices"
)

// A tree makes collectives of plain messages, which go up to rank 0 and down
// again. The order of a sum is fixed by the tree alone.
type tree struct {
	Transport
	// parent is negative on rank 0.
	parent   int
	children []int
	// term is a child's share of a reduction.
	term []float64
}

// newTree takes each rank's parent.
func newTree(transport Transport, parents []int) *tree {
	t := &tree{Transport: transport, parent: parents[transport.Rank()]}
	for child, parent := range parents {
		if parent == transport.Rank() {
			t.children = append(t.children, child)
		}
	}
	return t
}

// binaryParents gives each rank up to two children.
func binaryParents(size int) []int {
	parents := make([]int, size)
	for rank := range parents {
		parents[rank] = (rank+1)/2 - 1
	}
	return parents
}

func (t *tree) reduce(v []float64, op operation) error {
	for _, child := range t.children {
		t.term = slices.Grow(t.term[:0], len(v))[:len(v)]
		if err := t.Receive(child, op.kind(), bytesOf(t.term)); err != nil {
			return err
		}
		for i, term := range t.term {
			if op == sum {
				v[i] += term
			} else {
				v[i] = max(v[i], term)
			}
		}
	}
	if t.parent >= 0 {
		if err := t.Send(t.parent, op.kind(), bytesOf(v)); err != nil {
			return err
		}
	}
	return t.passDown(op.kind(), bytesOf(v))
}

func (t *tree) broadcast(v []float64) error { return t.passDown(kindBroadcast, bytesOf(v)) }

func (t *tree) passDown(kind string, message []byte) (err error) {
	if t.parent >= 0 {
		err = t.Receive(t.parent, kind, message)
	}
	for i := 0; i < len(t.children) && err == nil; i++ {
		err = t.Send(t.children[i], kind, message)
	}
	return err
}

// announce returns rank 0's message, of any length.
func (t *tree) announce(stage string, message []byte) ([]byte, error) {
	length := []int64{int64(len(message))}
	if err := t.passDown(stage, bytesOf(length)); err != nil {
		return nil, err
	}
	if length[0] < 0 || length[0] > maxMessage {
		return nil, errAstray
	}
	if t.parent >= 0 {
		message = make([]byte, length[0])
	}
	return message, t.passDown(stage, message)
}

// A bundle travels as two messages: the length of each rank's part, which is 0
// for one that it lacks, and then the parts in order.
type bundle [][]byte

func (t *tree) gather(stage string, own []byte) ([][]byte, error) {
	parts := make(bundle, t.Size())
	parts[t.Rank()] = own
	for _, child := range t.children {
		if err := parts.receive(t, child, stage); err != nil {
			return nil, err
		}
	}
	if t.parent >= 0 {
		if err := parts.send(t, t.parent, stage); err != nil {
			return nil, err
		}
		if err := parts.receive(t, t.parent, stage); err != nil {
			return nil, err
		}
	}
	for _, child := range t.children {
		if err := parts.send(t, child, stage); err != nil {
			return nil, err
		}
	}
	return parts, nil
}

func (b bundle) send(t Transport, to int, stage string) error {
	lengths := make([]int64, len(b))
	for rank, part := range b {
		lengths[rank] = int64(len(part))
	}
	if err := t.Send(to, stage, bytesOf(lengths)); err != nil {
		return err
	}
	return t.Send(to, stage, slices.Concat(b...))
}

func (b bundle) receive(t Transport, from int, stage string) error {
	lengths := make([]int64, len(b))
	if err := t.Receive(from, stage, bytesOf(lengths)); err != nil {
		return err
	}
	var total int64
	for _, length := range lengths {
		// A rank that is in another call has sent floats.
		if total += length; length < 0 || length > maxMessage || total > math.MaxInt32 {
			return errAstray
		}
	}
	all := make([]byte, total)
	rest := all
	for rank, length := range lengths {
		if length > 0 {
			b[rank], rest = rest[:length], rest[length:]
		}
	}
	return t.Receive(from, stage, all)
}

// plainRounds sends all of a round's messages and then receives all.
type plainRounds struct {
	Transport
	routes  []Route
	out, in []float64
}

func (t *tree) newRounds(routes []Route, out, in int) (_ rounds, outgoing, incoming []float64) {
	p := &plainRounds{t.Transport, routes, make([]float64, out), make([]float64, in)}
	return p, p.out, p.in
}

func (p *plainRounds) start() error {
	rest := p.out
	for _, r := range p.routes {
		if err := p.Send(r.Rank, kindGossip, bytesOf(rest[:r.Out])); err != nil {
			return err
		}
		rest = rest[r.Out:]
	}
	return nil
}

func (p *plainRounds) wait() error {
	rest := p.in
	for _, r := range p.routes {
		if err := p.Receive(r.Rank, kindGossip, bytesOf(rest[:r.In])); err != nil {
			return err
		}
		rest = rest[r.In:]
	}
	return nil
}

func (*plainRounds) free() {}
