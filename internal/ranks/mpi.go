//go:build mpi

package ranks

/*
#cgo pkg-config: mpi-c
#include <mpi.h>
#include <stdlib.h>

// MPI's constants are macros, which only C can use.

enum { tagBlock, tagRound };

static int reduce(MPI_Comm c, double *v, int n, int isSum) {
	return MPI_Allreduce(MPI_IN_PLACE, v, n, MPI_DOUBLE, isSum ? MPI_SUM : MPI_MAX, c);
}
static int broadcast(MPI_Comm c, double *v, int n) { return MPI_Bcast(v, n, MPI_DOUBLE, 0, c); }
static int gatherLengths(MPI_Comm c, int own, int *all) { return MPI_Allgather(&own, 1, MPI_INT, all, 1, MPI_INT, c); }
static int gatherBytes(MPI_Comm c, char *own, int n, char *all, int *lengths, int *starts) {
	return MPI_Allgatherv(own, n, MPI_BYTE, all, lengths, starts, MPI_BYTE, c);
}
static int sendBlock(MPI_Comm c, char *v, int n, int to) { return MPI_Send(v, n, MPI_BYTE, to, tagBlock, c); }
static int receiveBlock(MPI_Comm c, char *v, int n, int from) {
	MPI_Status status;
	int got, code = MPI_Recv(v, n, MPI_BYTE, from, tagBlock, c, &status);
	if (code == MPI_SUCCESS) code = MPI_Get_count(&status, MPI_BYTE, &got);
	return code == MPI_SUCCESS && got != n ? MPI_ERR_COUNT : code;
}
static int prepare(MPI_Comm c, double *v, int n, int other, int isSend, MPI_Request *r) {
	if (isSend) return MPI_Send_init(v, n, MPI_DOUBLE, other, tagRound, c, r);
	return MPI_Recv_init(v, n, MPI_DOUBLE, other, tagRound, c, r);
}
// MPI_Startall may start in any order, and the parts of a long message must keep theirs.
static int startAll(MPI_Request *r, int n) {
	int code = MPI_SUCCESS;
	for (int i = 0; i < n && code == MPI_SUCCESS; i++) code = MPI_Start(&r[i]);
	return code;
}
static int waitAll(MPI_Request *r, int n) { return MPI_Waitall(n, r, MPI_STATUSES_IGNORE); }
static void freeAll(MPI_Request *r, int n) { for (int i = 0; i < n; i++) MPI_Request_free(&r[i]); }
*/
import "C"

import (
	"fmt"
	"slices"
	"unsafe"
)

// mpi is a Transport with collectives of its own.
type mpi struct {
	world      C.MPI_Comm
	rank, size int
	host       host
}

func (m *mpi) Rank() int         { return m.rank }
func (m *mpi) Size() int         { return m.size }
func (m *mpi) Close(cause error) { m.host.leave(cause) }

func (m *mpi) errorOf(code C.int) error {
	if code == C.MPI_SUCCESS {
		return nil
	}
	text, length := make([]C.char, C.MPI_MAX_ERROR_STRING), new(C.int)
	C.MPI_Error_string(code, &text[0], length)
	return fmt.Errorf("MPI failed on rank %d: %s", m.rank, C.GoStringN(&text[0], *length))
}

func doubles(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }
func chars(v []byte) *C.char        { return (*C.char)(unsafe.Pointer(unsafe.SliceData(v))) }

func flag(is bool) C.int {
	if is {
		return 1
	}
	return 0
}

func (m *mpi) Send(to int, _ string, message []byte) error {
	m.host.expectCall()
	return m.errorOf(C.sendBlock(m.world, chars(message), C.int(len(message)), C.int(to)))
}

func (m *mpi) Receive(from int, _ string, message []byte) error {
	m.host.expectCall()
	return m.errorOf(C.receiveBlock(m.world, chars(message), C.int(len(message)), C.int(from)))
}

func (m *mpi) reduce(v []float64, op operation) error {
	m.host.beginCall()
	return m.errorOf(C.reduce(m.world, doubles(v), C.int(len(v)), flag(op == sum)))
}

func (m *mpi) broadcast(v []float64) error {
	m.host.beginCall()
	return m.errorOf(C.broadcast(m.world, doubles(v), C.int(len(v))))
}

func (m *mpi) gather(_ string, own []byte) ([][]byte, error) {
	m.host.beginCall()
	lengths, starts := make([]C.int, m.size), make([]C.int, m.size+1)
	if err := m.errorOf(C.gatherLengths(m.world, C.int(len(own)), &lengths[0])); err != nil {
		return nil, err
	}
	for rank, length := range lengths {
		starts[rank+1] = starts[rank] + length
	}
	all, parts := make([]byte, starts[m.size]), make([][]byte, m.size)
	for rank := range parts {
		parts[rank] = all[starts[rank]:starts[rank+1]]
	}
	return parts, m.errorOf(C.gatherBytes(m.world, chars(own), C.int(len(own)), chars(all), &lengths[0], &starts[0]))
}

// mpiRounds holds persistent requests. MPI keeps their buffers between calls, so
// those are C's memory.
type mpiRounds struct {
	*mpi
	requests []C.MPI_Request
	memory   unsafe.Pointer
	// unprepared is why a request could not be made.
	unprepared  error
	areUnderWay bool
}

func (m *mpi) newRounds(routes []Route, out, in int) (_ rounds, outgoing, incoming []float64) {
	const floatSize, line = 8, 64
	p := &mpiRounds{mpi: m, memory: C.malloc(C.size_t((out+in)*floatSize + line))}
	floats := unsafe.Slice((*float64)(unsafe.Add(p.memory, -uintptr(p.memory)%line)), out+in)
	clear(floats)
	if !m.host.hasLeft {
		rest := floats[out:]
		for _, r := range routes {
			p.prepare(rest[:r.In], r.Rank, false)
			rest = rest[r.In:]
		}
		rest = floats
		for _, r := range routes {
			p.prepare(rest[:r.Out], r.Rank, true)
			rest = rest[r.Out:]
		}
	}
	return p, floats[:out:out], floats[out:]
}

func (p *mpiRounds) prepare(v []float64, other int, isSend bool) {
	for piece := range slices.Chunk(v, maxMessage) {
		request := new(C.MPI_Request)
		if err := p.errorOf(C.prepare(p.world, doubles(piece), C.int(len(piece)), C.int(other), flag(isSend), request)); err != nil {
			p.unprepared = err
			return
		}
		p.requests = append(p.requests, *request)
	}
}

func (p *mpiRounds) start() error {
	if p.unprepared != nil {
		return p.unprepared
	}
	p.host.beginCall()
	p.areUnderWay = true
	return p.errorOf(C.startAll(unsafe.SliceData(p.requests), C.int(len(p.requests))))
}

func (p *mpiRounds) wait() error {
	err := p.errorOf(C.waitAll(unsafe.SliceData(p.requests), C.int(len(p.requests))))
	p.areUnderWay = err != nil
	return err
}

func (p *mpiRounds) free() {
	if p.areUnderWay {
		return // MPI may still use the memory
	}
	var isOver C.int
	if C.MPI_Finalized(&isOver); isOver == 0 {
		C.freeAll(unsafe.SliceData(p.requests), C.int(len(p.requests)))
	}
	C.free(p.memory)
	p.requests, p.memory = nil, nil
}
