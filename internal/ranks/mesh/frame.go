package mesh

import (
	"bytes"
	"crypto/ed25519"
	"encoding/binary"
	"fmt"
)

// Version is that of the wire format, which docs/formats.md describes. It also covers what the layers above put in messages.
const Version = 1

// Every version opens a stream with greeting and its number, in a frame of at most maxFrame bytes.
const (
	greeting = "mudag-sites "
	maxFrame = 128 << 10
)

const (
	maxKind    = 64
	maxText    = 4096
	maxChunk   = 32 << 10
	maxAwaited = 16
	maxCount   = 1 << 53 // far from overflow, even summed over all sites
)

// The first byte of a frame.
const (
	helloTag = 'm'
	newsTag  = 'n'
	chunkTag = 'c'
	beatTag  = 'b'
	byeTag   = 'y'
	notedTag = 'o'
)

type frame interface {
	encode() []byte
	// label names the frame in the send log.
	label() string
}

// hello opens a connection. Of another version's, only the number is read.
type hello struct {
	version     uint32
	incarnation uint64
	plan        Plan
}

// news is all that a site knows of the run. Chunks and beats belong to the epoch of the news before them.
type news struct {
	roster roster
	taken  uint64
	// end is the length of all that the sender will send in this epoch, if isClosed.
	end      uint64
	isClosed bool
	// cause is why the run cannot succeed, if it cannot.
	cause string
}

// chunk is a piece of a message of size bytes.
type chunk struct {
	offset, taken, size uint64
	kind                string
	data                []byte
}

// beat shows that the link lives, and opens the window.
type beat struct{ taken uint64 }

// bye says that a site is leaving, and noted answers it.
type (
	bye struct {
		epoch      uint64
		isFinished bool
	}
	noted struct{}
)

// end is the next chunk's offset. A chunk counts for more than its data, so that a window holds few empty ones.
func (c chunk) end() uint64 { return c.offset + uint64(len(c.data)) + 256 }

func (hello) label() string   { return "(hello)" }
func (news) label() string    { return "(news)" }
func (c chunk) label() string { return c.kind }
func (beat) label() string    { return "(beat)" }
func (bye) label() string     { return "(bye)" }
func (noted) label() string   { return "(noted)" }

func (h hello) encode() []byte {
	b := binary.LittleEndian.AppendUint32([]byte(greeting), h.version)
	b = appendNumbers(b, h.incarnation, uint64(len(h.plan.Sites)))
	for _, site := range h.plan.Sites {
		b = appendText(appendText(b, site.Name), string(site.Key))
	}
	b = appendNumbers(b, uint64(len(h.plan.Links)))
	for _, link := range h.plan.Links {
		b = appendNumbers(b, uint64(link[0]), uint64(link[1]))
	}
	return b
}

func (n news) encode() []byte {
	b := appendText(appendNumbers([]byte{newsTag}, n.taken, n.end, bit(n.isClosed)), n.cause)
	b = appendNumbers(b, uint64(len(n.roster)))
	for _, e := range n.roster {
		b = appendNumbers(b, e.generation, e.incarnation, uint64(e.phase), e.revision, uint64(len(e.awaited)))
		for _, rank := range e.awaited {
			b = appendNumbers(b, uint64(rank))
		}
	}
	return b
}

func (c chunk) encode() []byte {
	b := append(make([]byte, 0, 32+len(c.kind)+len(c.data)), chunkTag)
	return append(appendText(appendNumbers(b, c.offset, c.taken, c.size), c.kind), c.data...)
}

func (b beat) encode() []byte { return appendNumbers([]byte{beatTag}, b.taken) }
func (b bye) encode() []byte  { return appendNumbers([]byte{byeTag}, b.epoch, bit(b.isFinished)) }
func (noted) encode() []byte  { return []byte{notedTag} }

func appendNumbers(b []byte, numbers ...uint64) []byte {
	for _, n := range numbers {
		b = binary.AppendUvarint(b, n)
	}
	return b
}

func appendText(b []byte, text string) []byte {
	return append(appendNumbers(b, uint64(len(text))), text...)
}

func bit(isSet bool) uint64 {
	if isSet {
		return 1
	}
	return 0
}

// breach is what a peer sent that the format forbids.
type breach string

func (b breach) Error() string { return string(b) }

// decode reads a frame, whose data stays in b. Its errors are breaches.
func decode(b []byte) (frame, error) {
	if len(b) == 0 {
		return nil, breach("an empty frame")
	}
	r := &fields{rest: b[1:]}
	var f frame
	switch b[0] {
	case helloTag:
		f = r.hello()
	case newsTag:
		f = r.news()
	case chunkTag:
		f = r.chunk()
	case beatTag:
		f = beat{taken: r.number(maxCount)}
	case byeTag:
		f = bye{epoch: r.number(maxCount * MaxSites), isFinished: r.number(1) == 1}
	case notedTag:
		f = noted{}
	default:
		return nil, breach(fmt.Sprintf("a frame of the unknown type %d", b[0]))
	}
	if r.isBad || len(r.rest) > 0 {
		return nil, breach("a malformed frame")
	}
	return f, nil
}

// fields reads a frame's parts. After a fault they are all zero.
type fields struct {
	rest  []byte
	isBad bool
}

func (r *fields) require(holds bool) {
	if !holds {
		r.rest, r.isBad = nil, true
	}
}

func (r *fields) number(most uint64) uint64 {
	n, width := binary.Uvarint(r.rest)
	if r.require(width > 0 && n <= most); r.isBad {
		return 0
	}
	r.rest = r.rest[width:]
	return n
}

// count reads the length of a list, each of whose items takes a byte or more.
func (r *fields) count(most int) int { return int(r.number(uint64(min(most, len(r.rest))))) }

func (r *fields) rank(sites int) int {
	r.require(sites > 0)
	return int(r.number(uint64(sites - 1)))
}

func (r *fields) bytes(n int) []byte {
	if r.require(n <= len(r.rest)); r.isBad {
		return make([]byte, n)
	}
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

func (r *fields) text(most int) string { return Plain(string(r.bytes(r.count(most)))) }

func (r *fields) hello() (h hello) {
	r.require(string(r.bytes(len(greeting)-1)) == greeting[1:])
	if h.version = binary.LittleEndian.Uint32(r.bytes(4)); h.version != Version {
		r.rest = nil
		return h
	}
	h.incarnation = r.number(maxCount)
	r.require(h.incarnation != 0)
	h.plan.Sites = make([]Site, r.count(MaxSites))
	for i := range h.plan.Sites {
		site := Site{Name: r.text(MaxName), Key: bytes.Clone(r.bytes(r.count(ed25519.PublicKeySize)))}
		r.require(len(site.Key) == ed25519.PublicKeySize)
		h.plan.Sites[i] = site
	}
	h.plan.Links = make([][2]int, r.count(MaxSites*MaxSites/2))
	for i := range h.plan.Links {
		h.plan.Links[i] = [2]int{r.rank(len(h.plan.Sites)), r.rank(len(h.plan.Sites))}
	}
	return h
}

func (r *fields) news() news {
	n := news{taken: r.number(maxCount), end: r.number(maxCount), isClosed: r.number(1) == 1, cause: r.text(maxText)}
	n.roster = make(roster, r.count(MaxSites))
	for i := range n.roster {
		e := entry{generation: r.number(maxCount), incarnation: r.number(maxCount), phase: phase(r.number(uint64(assured))), revision: r.number(maxCount)}
		for range r.count(maxAwaited) {
			e.awaited = append(e.awaited, r.rank(len(n.roster)))
		}
		n.roster[i] = e
	}
	return n
}

func (r *fields) chunk() chunk {
	c := chunk{offset: r.number(maxCount), taken: r.number(maxCount), size: r.number(maxCount), kind: r.text(maxKind)}
	c.data = r.bytes(len(r.rest))
	r.require(uint64(len(c.data)) <= min(c.size, maxChunk))
	return c
}
