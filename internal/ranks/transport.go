package ranks

import "unsafe"

// Transport carries one rank's messages to and from the others. Those between
// two ranks arrive whole and in order. Calls come one at a time, keep no slice,
// and should allocate nothing once the lengths repeat.
type Transport interface {
	// Rank numbers this rank from 0, and Size counts all.
	Rank() int
	Size() int
	// Send may wait until the rank has taken earlier messages, but not this one.
	Send(to int, message []byte) error
	// Receive fills message with the rank's next, which must be just as long.
	Receive(from int, message []byte) error
	// Close is the last call. What was sent still arrives, but a rank that needs
	// more of this one must fail and not wait. The cause is nil if all went well.
	Close(cause error)
}

// collectives is what a Group makes of a Transport. One that has these methods
// itself is left to them, and its Send may then wait for the receiver.
type collectives interface {
	// reduce gives every rank the same bits.
	reduce(v []float64, op operation) error
	broadcast(v []float64) error
	// gather takes at least one byte from each rank.
	gather(own []byte) ([][]byte, error)
	// newRounds also makes the buffers, with room for so many floats.
	newRounds(routes []Route, out, in int) (_ rounds, outgoing, incoming []float64)
}

type operation int

const (
	sum operation = iota
	greatest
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
