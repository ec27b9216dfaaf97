package checkpoint

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"
)

// A Fact is something about a run that must not change.
type Fact struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// NewFact spells a value. Names and spellings are part of the format.
func NewFact[Value ~string | ~int | ~float64 | bool](name string, value Value) Fact {
	return Fact{Name: name, Value: fmt.Sprint(value)}
}

// Differ returns the first of a's facts that b does not share, and b's view of it.
func Differ(a, b []Fact) (inA, inB Fact, differ bool) {
	for _, inA := range a {
		inB := Fact{inA.Name, "none"}
		if at := slices.IndexFunc(b, func(f Fact) bool { return f.Name == inA.Name }); at >= 0 {
			inB = b[at]
		}
		if inA != inB {
			return inA, inB, true
		}
	}
	return inA, inB, false
}

// Digest is the XXH64 of lists of numbers, each with its length before it, all
// in little-endian order.
type Digest struct {
	hash    *xxhash.Digest
	pending []byte
}

// NewDigest returns the digest of nothing.
func NewDigest() *Digest { return &Digest{hash: xxhash.New()} }

// Floats adds a list.
func (d *Digest) Floats(v []float64) *Digest {
	d.pending = appendFloats(d.begin(len(v)), v)
	return d
}

// Indices adds a list.
func (d *Digest) Indices(v []int32) *Digest {
	pending := d.begin(len(v))
	for _, index := range v {
		pending = binary.LittleEndian.AppendUint32(pending, uint32(index))
	}
	d.pending = pending
	return d
}

// Ints adds a list.
func (d *Digest) Ints(v ...int) *Digest {
	d.pending = d.begin(len(v))
	for _, n := range v {
		d.pending = binary.LittleEndian.AppendUint64(d.pending, uint64(n))
	}
	return d
}

func (d *Digest) begin(length int) []byte {
	const worthHashing = 4 << 10
	if len(d.pending) >= worthHashing {
		d.flush()
	}
	return binary.LittleEndian.AppendUint64(d.pending, uint64(length))
}

func (d *Digest) flush() {
	_, _ = d.hash.Write(d.pending) // It never fails.
	d.pending = d.pending[:0]
}

// Sum returns the digest so far.
func (d *Digest) Sum() uint64 {
	d.flush()
	return d.hash.Sum64()
}

func (d *Digest) String() string { return fmt.Sprintf("digest %016x", d.Sum()) }

func appendFloats(bytes []byte, v []float64) []byte {
	for _, value := range v {
		bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(value))
	}
	return bytes
}
