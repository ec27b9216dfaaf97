package mesh

import (
	"bytes"
	"slices"
	"sort"
)

// window is how far a sender may run ahead of what its neighbour's work has taken.
const window = 8 << 20

// flow is the messages between two neighbours in one epoch. It outlives connections:
// a chunk is kept until it has been taken, and one that comes twice is dropped.
type flow struct {
	// outbox holds the chunks between the offsets confirmed and queued.
	outbox            []chunk
	confirmed, queued uint64
	// inbox holds those between taken and received.
	inbox           []chunk
	taken, received uint64
	// end is the offset at which the neighbour stops, if isClosed.
	end      uint64
	isClosed bool
}

// cut copies a message into chunks, of which even an empty one has one.
func cut(kind string, message []byte) (chunks []chunk) {
	for data := range slices.Chunk(message, maxChunk) {
		chunks = append(chunks, chunk{kind: kind, size: uint64(len(message)), data: bytes.Clone(data)})
	}
	if chunks == nil {
		return []chunk{{kind: kind}}
	}
	return chunks
}

func (f *flow) queue(chunks []chunk) {
	for _, c := range chunks {
		c.offset = f.queued
		f.outbox, f.queued = append(f.outbox, c), c.end()
	}
}

// next returns the first chunk from an offset on, if there is one and the window has room for it.
func (f *flow) next(offset uint64) (chunk, bool) {
	i := sort.Search(len(f.outbox), func(i int) bool { return f.outbox[i].offset >= offset })
	if i == len(f.outbox) || f.outbox[i].end() > f.confirmed+window {
		return chunk{}, false
	}
	return f.outbox[i], true
}

// confirm forgets what the neighbour has taken.
func (f *flow) confirm(taken uint64) error {
	if taken > f.queued {
		return breach("a receipt for what was never sent")
	}
	f.confirmed = max(f.confirmed, taken)
	for len(f.outbox) > 0 && f.outbox[0].end() <= taken {
		shift(&f.outbox)
	}
	return nil
}

func (f *flow) accept(c chunk) error {
	switch {
	case c.end() <= f.received:
	case c.offset != f.received:
		return breach("a frame out of order")
	case c.end() > f.taken+window:
		return breach("a frame beyond the window")
	default:
		f.inbox, f.received = append(f.inbox, c), c.end()
	}
	return nil
}

func (f *flow) take() chunk {
	c := shift(&f.inbox)
	f.taken = c.end()
	return c
}

func shift(chunks *[]chunk) (first chunk) {
	first, (*chunks)[0] = (*chunks)[0], chunk{}
	*chunks = (*chunks)[1:]
	return first
}
