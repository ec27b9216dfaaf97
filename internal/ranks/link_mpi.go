//go:build mpi

package ranks

/*
#cgo pkg-config: mpi-c
#include <mpi.h>
#include <stdlib.h>
#include <unistd.h>

// MPI's constants are macros, which only C can use. No result is checked,
// because the communicator's handler ends the job on any error.

enum { tagBlock, tagRound };

static int start(int *ours) {
	int level, started;
	MPI_Initialized(&started);
	if ((*ours = !started)) MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
	MPI_Query_thread(&level);
	return level >= MPI_THREAD_SERIALIZED;
}

static MPI_Comm openWorld(int *rank, int *size, int *cores) {
	MPI_Comm world, machine;
	int neighbours;
	MPI_Comm_dup(MPI_COMM_WORLD, &world);
	MPI_Comm_set_errhandler(world, MPI_ERRORS_ARE_FATAL);
	MPI_Comm_rank(world, rank);
	MPI_Comm_size(world, size);
	MPI_Comm_split_type(world, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
	MPI_Comm_size(machine, &neighbours);
	MPI_Comm_free(&machine);
	*cores = sysconf(_SC_NPROCESSORS_ONLN) / neighbours;
	return world;
}

static void add(MPI_Comm c, double *v, int n) { MPI_Allreduce(MPI_IN_PLACE, v, n, MPI_DOUBLE, MPI_SUM, c); }
static double sum(MPI_Comm c, double v) { add(c, &v, 1); return v; }
static double greatest(MPI_Comm c, double v) { MPI_Allreduce(MPI_IN_PLACE, &v, 1, MPI_DOUBLE, MPI_MAX, c); return v; }
static void broadcast(MPI_Comm c, double *v, int n) { MPI_Bcast(v, n, MPI_DOUBLE, 0, c); }
static void gatherLengths(MPI_Comm c, int own, int *all) { MPI_Allgather(&own, 1, MPI_INT, all, 1, MPI_INT, c); }
static void gatherBytes(MPI_Comm c, void *own, int n, void *all, int *lengths, int *starts) {
	MPI_Allgatherv(own, n, MPI_BYTE, all, lengths, starts, MPI_BYTE, c);
}
static void sendBlock(MPI_Comm c, double *v, int n, int to) { MPI_Send(v, n, MPI_DOUBLE, to, tagBlock, c); }
static void receiveBlock(MPI_Comm c, double *v, int n, int from) {
	MPI_Recv(v, n, MPI_DOUBLE, from, tagBlock, c, MPI_STATUS_IGNORE);
}
static MPI_Request prepare(MPI_Comm c, double *v, int n, int other, int isSend) {
	MPI_Request r;
	if (isSend) MPI_Send_init(v, n, MPI_DOUBLE, other, tagRound, c, &r);
	else MPI_Recv_init(v, n, MPI_DOUBLE, other, tagRound, c, &r);
	return r;
}
// MPI_Startall may start in any order, and the parts of a long message must keep theirs.
static void startAll(MPI_Request *r, int n) { for (int i = 0; i < n; i++) MPI_Start(&r[i]); }
static void waitAll(MPI_Request *r, int n) { MPI_Waitall(n, r, MPI_STATUSES_IGNORE); }
static void freeAll(MPI_Request *r, int n) { for (int i = 0; i < n; i++) MPI_Request_free(&r[i]); }
*/
import "C"

import (
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"unsafe"
)

// HasMPI tells whether this build can run on several ranks.
const HasMPI = true

var hasJoined atomic.Bool

// Join starts MPI, unless the program has, and returns all ranks. It returns the
// nil Group for a process that no launcher started, or that is the only rank.
func Join() (*Group, error) {
	if !IsOneOfMany() {
		return nil, nil
	}
	if hasJoined.Swap(true) {
		return nil, errors.New("a process can join its cluster only once")
	}
	g := &Group{link: link{closing: make(chan struct{}), closed: make(chan struct{})}}
	joined := make(chan bool)
	go g.host(joined)
	isSerialized := <-joined
	switch launched, _ := Launched(); {
	case !isSerialized:
		g.Close()
		return nil, errors.New("this MPI does not offer MPI_THREAD_SERIALIZED, which Go needs")
	case launched > 0 && launched != g.size:
		g.Close()
		return nil, fmt.Errorf("the launcher started %d ranks, but MPI sees %d; use the mpirun of the MPI that this program was built with", launched, g.size)
	}
	return g, nil
}

// host keeps one thread for starting and ending MPI, as the standard asks. Other
// calls come from any thread, one at a time.
func (g *Group) host(joined chan<- bool) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var isOurs, rank, size, cores C.int
	isSerialized := C.start(&isOurs) != 0
	world := C.openWorld(&rank, &size, &cores)
	g.link.world, g.rank, g.size, g.cores = world, int(rank), int(size), int(cores)
	joined <- isSerialized

	<-g.link.closing
	C.MPI_Comm_free(&world) //nolint:gocritic // cgo's own pointer check.
	if isOurs != 0 {
		C.MPI_Finalize()
	}
	close(g.link.closed)
}

type link struct {
	world           C.MPI_Comm
	closing, closed chan struct{}
}

func (l *link) close() {
	select {
	case l.closing <- struct{}{}:
		<-l.closed
	case <-l.closed:
	}
}

func doubles(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }

func (l *link) add(v []float64)          { C.add(l.world, doubles(v), C.int(len(v))) }
func (l *link) sum(v float64) float64    { return float64(C.sum(l.world, C.double(v))) }
func (l *link) max(v float64) float64    { return float64(C.greatest(l.world, C.double(v))) }
func (l *link) broadcast(v []float64)    { C.broadcast(l.world, doubles(v), C.int(len(v))) }
func (l *link) send(v []float64, to int) { C.sendBlock(l.world, doubles(v), C.int(len(v)), C.int(to)) }

func (l *link) receive(v []float64, from int) {
	C.receiveBlock(l.world, doubles(v), C.int(len(v)), C.int(from))
}

// gather takes at least one byte from each rank.
func (l *link) gather(own []byte, size int) [][]byte {
	lengths, starts := make([]C.int, size), make([]C.int, size+1)
	C.gatherLengths(l.world, C.int(len(own)), &lengths[0])
	for rank, length := range lengths {
		starts[rank+1] = starts[rank] + length
	}
	all, parts := make([]byte, starts[size]), make([][]byte, size)
	C.gatherBytes(l.world, unsafe.Pointer(&own[0]), C.int(len(own)), unsafe.Pointer(&all[0]), &lengths[0], &starts[0])
	for rank := range parts {
		parts[rank] = all[starts[rank]:starts[rank+1]]
	}
	return parts
}

// pending holds persistent requests. MPI keeps their buffers between calls, so
// those are C's memory.
type pending struct {
	requests []C.MPI_Request
	memory   unsafe.Pointer
}

func (p *pending) allocate(out, in int) (_, _ []float64) {
	const floatSize, line = 8, 64
	p.memory = C.malloc(C.size_t((out+in)*floatSize + line))
	floats := unsafe.Slice((*float64)(unsafe.Add(p.memory, -uintptr(p.memory)%line)), out+in)
	clear(floats)
	return floats[:out:out], floats[out:]
}

func (p *pending) addSend(l *link, v []float64, to int) {
	p.requests = append(p.requests, C.prepare(l.world, doubles(v), C.int(len(v)), C.int(to), 1))
}

func (p *pending) addReceive(l *link, v []float64, from int) {
	p.requests = append(p.requests, C.prepare(l.world, doubles(v), C.int(len(v)), C.int(from), 0))
}

func (p *pending) start() { C.startAll(unsafe.SliceData(p.requests), C.int(len(p.requests))) }
func (p *pending) wait()  { C.waitAll(unsafe.SliceData(p.requests), C.int(len(p.requests))) }

func (p *pending) free() {
	var isOver C.int
	if C.MPI_Finalized(&isOver); isOver == 0 {
		C.freeAll(unsafe.SliceData(p.requests), C.int(len(p.requests)))
	}
	C.free(p.memory)
	*p = pending{}
}
