package ranks

import "unsafe"

// Courier carries one rank's messages to and from the others. Those between
// two ranks arrive whole and in order. Calls come one at a time, keep no slice,
// and should allocate nothing once the lengths repeat.
type Courier interface {
	// Send may wait until the rank has taken earlier messages, but not this one.
	Send(to int, kind string, message []byte) error
	// Receive fills message with the rank's next, which must be just as long. Among sites it
	// must be of that kind too.
	Receive(from int, kind string, message []byte) error
	// Close is the last call. What was sent still arrives, but a rank that needs
	// more of this one must fail and not wait. The cause is nil if all went well.
	Close(cause error)
}

// Transport is a Courier that reaches every rank.
type Transport interface {
	Courier
	// Rank numbers this rank from 0, and Size counts all.
	Rank() int
	Size() int
}

// collectives is what a Group makes of a Transport. One that has these methods
// itself is left to them, and its Send may then wait for the receiver.
type collectives interface {
	// reduce gives every rank the same bits.
	reduce(v []float64, op operation) error
	broadcast(v []float64) error
	// gather takes at least one byte from each rank.
	gather(stage string, own []byte) ([][]byte, error)
	// newRounds also makes the buffers, with room for so many floats.
	newRounds(routes []Route, out, in int) (_ rounds, outgoing, incoming []float64)
}

type operation int

const (
	sum operation = iota
	greatest
)

func (op operation) kind() string { return [...]string{sum: "sum", greatest: "maximum"}[op] }

// The other kinds of message. Those of a gather are named by its stage.
const (
	kindBroadcast = "result"
	kindGossip    = "gossip"
	kindBlock     = "states"
)

// rounds moves the messages of an Exchange.
type rounds interface {
	start() error
	wait() error
	free()
}

// bytesOf returns the memory of v. Every platform that we build for is little-endian.
func bytesOf[Number float64 | int64](v []Number) []byte {
	const size = 8
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), size*len(v))
}
