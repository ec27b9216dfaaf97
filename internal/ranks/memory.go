package ranks

import (
	"fmt"
	"sync"
)

// InMemory returns the transports of so many ranks, each for a goroutine of this process.
func InMemory(size int) []Transport { return inMemory(size, false) }

// SitesInMemory is InMemory with the rules that hold among sites.
func SitesInMemory(size int) []Transport { return inMemory(size, true) }

func inMemory(size int, areSites bool) []Transport {
	h := &hub{areSites: areSites, boxes: make([]box, size*size), gone: make([]error, size)}
	h.changed.L = &h.mutex
	transports := make([]Transport, size)
	for rank := range transports {
		transports[rank] = &member{h, rank}
	}
	return transports
}

type hub struct {
	mutex   sync.Mutex
	changed sync.Cond
	// boxes has one for each sender and receiver.
	boxes []box
	// gone says why each rank has left, if it has.
	gone     []error
	areSites bool
}

// A box holds one message at most.
type box struct {
	message []byte
	kind    string
	isFull  bool
}

type member struct {
	*hub
	rank int
}

func (m *member) Rank() int { return m.rank }
func (m *member) Size() int { return len(m.gone) }

func (m *member) Send(to int, kind string, message []byte) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	b := &m.boxes[m.rank*m.Size()+to]
	for b.isFull && m.gone[to] == nil {
		m.changed.Wait()
	}
	if m.gone[to] != nil && m.areSites {
		return nil
	} else if m.gone[to] != nil {
		return m.gone[to]
	}
	b.message, b.kind, b.isFull = append(b.message[:0], message...), kind, true
	m.changed.Broadcast()
	return nil
}

func (m *member) Receive(from int, kind string, message []byte) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	b := &m.boxes[from*m.Size()+m.rank]
	for !b.isFull && m.gone[from] == nil {
		m.changed.Wait()
	}
	switch {
	case !b.isFull:
		return m.gone[from]
	case m.areSites && b.kind != kind:
		return fmt.Errorf("rank %d sent a %q where rank %d expected a %q: %w", from, b.kind, m.rank, kind, errAstray)
	case len(b.message) != len(message):
		return fmt.Errorf("rank %d sent %d bytes where rank %d expected %d: %w", from, len(b.message), m.rank, len(message), errAstray)
	}
	copy(message, b.message)
	b.isFull = false
	m.changed.Broadcast()
	return nil
}

func (m *member) Close(cause error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.gone[m.rank] = cause; cause == nil {
		m.gone[m.rank] = leftEarly(m.rank)
	}
	m.changed.Broadcast()
}
