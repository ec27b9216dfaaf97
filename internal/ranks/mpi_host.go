//go:build mpi

package ranks

/*
#define _GNU_SOURCE
#include <mpi.h>
#include <sched.h>
#include <stdint.h>
#include <unistd.h>

// No result is checked here: until returnErrors, an error ends the job.

enum { tagCalls, tagVerdict };

static int start(int *ours) {
	int level, started;
	MPI_Initialized(&started);
	if ((*ours = !started)) MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &level);
	MPI_Query_thread(&level);
	return level;
}

static MPI_Comm copyWorld(void) {
	MPI_Comm c;
	MPI_Comm_dup(MPI_COMM_WORLD, &c);
	MPI_Comm_set_errhandler(c, MPI_ERRORS_ARE_FATAL);
	return c;
}

enum { maxCPUs = 8192 };

static void markOwnCPUs(int32_t *mine) {
#ifdef __linux__
	cpu_set_t sets[maxCPUs / CPU_SETSIZE];
	if (sched_getaffinity(0, sizeof sets, sets) == 0) {
		for (int cpu = 0; cpu < maxCPUs; cpu++) mine[cpu] = CPU_ISSET_S(cpu, sizeof sets, sets) != 0;
		return;
	}
#endif
	for (long cpu = 0, cpus = sysconf(_SC_NPROCESSORS_ONLN); cpu < cpus && cpu < maxCPUs; cpu++) mine[cpu] = 1;
}

static void measure(MPI_Comm c, int *rank, int *size, int32_t *mine, int32_t *users) {
	MPI_Comm machine;
	MPI_Comm_rank(c, rank);
	MPI_Comm_size(c, size);
	MPI_Comm_split_type(c, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
	markOwnCPUs(mine);
	MPI_Allreduce(mine, users, maxCPUs, MPI_INT32_T, MPI_SUM, machine);
	MPI_Comm_free(&machine);
}

static void returnErrors(MPI_Comm c) { MPI_Comm_set_errhandler(c, MPI_ERRORS_RETURN); }
static void release(MPI_Comm c) { MPI_Comm_free(&c); }
static void tell(MPI_Comm c, int to, int tag, int64_t word) { MPI_Send(&word, 1, MPI_INT64_T, to, tag, c); }

// hear does not wait.
static int hear(MPI_Comm c, int from, int tag, int64_t *word) {
	int has;
	MPI_Iprobe(from, tag, c, &has, MPI_STATUS_IGNORE);
	if (has) MPI_Recv(word, 1, MPI_INT64_T, from, tag, c, MPI_STATUS_IGNORE);
	return has;
}
*/
import "C"

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync/atomic"
	"time"
)

// HasMPI tells whether this build can run under an MPI launcher.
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
	m := &mpi{host: host{leaving: make(chan int64), left: make(chan struct{})}}
	joined := make(chan bool)
	go m.host.run(m, joined)
	isSerialized := <-joined
	g := New(m)
	g.cores = m.host.cores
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

// A host is the one thread that starts and ends MPI, as the standard asks.
// Between the two it watches for a rank that leaves early, since nothing can wake
// one that waits in a collective.
//
// All ranks make the same calls. So one that leaves tells the next in a ring how
// many it made, and the next one's host gives a verdict: it has left early if the
// next needs a call more, and in time if the next leaves too. The calls themselves
// cost no message for this.
type host struct {
	cores int
	// calls counts the collectives and rounds begun, and needed those that all ranks must make.
	calls  int64
	needed atomic.Int64

	// leaving takes the final count.
	leaving chan int64
	left    chan struct{}
	hasLeft bool
}

func (h *host) beginCall() {
	h.calls++
	h.needed.Store(h.calls)
}

// expectCall stands for a message between two ranks, which the others do not count.
func (h *host) expectCall() { h.needed.Store(h.calls + 1) }

func (h *host) leave(cause error) {
	if h.hasLeft = true; cause != nil {
		h.calls = -1 // the last call may be unfinished, so no count is enough
	}
	h.leaving <- h.calls
	<-h.left
}

func (h *host) run(m *mpi, joined chan<- bool) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer close(h.left)
	var isOurs, rank, size C.int
	mine, users := make([]int32, C.maxCPUs), make([]int32, C.maxCPUs)
	level := C.start(&isOurs)
	world, ring := C.copyWorld(), C.copyWorld()
	C.measure(world, &rank, &size, (*C.int32_t)(&mine[0]), (*C.int32_t)(&users[0]))
	C.returnErrors(world)
	m.world, m.rank, m.size, h.cores = world, int(rank), int(size), shareOfCPUs(mine, users)
	joined <- level >= C.MPI_THREAD_SERIALIZED

	if level < C.MPI_THREAD_MULTIPLE {
		<-h.leaving
	} else if !h.watch(ring, (rank+size-1)%size, (rank+1)%size) {
		// MPI_Finalize would wait for ever. The program can now say what went wrong, and exit.
		return
	}
	C.release(world)
	C.release(ring)
	if isOurs != 0 {
		C.MPI_Finalize()
	}
}

// The verdicts on a rank that has left.
const (
	undecided = iota
	inTime
	early
)

// watch returns once this rank has left, and reports whether MPI can end in order.
func (h *host) watch(ring C.MPI_Comm, previous, next C.int) bool {
	const (
		whileWorking = 100 * time.Millisecond
		whileLeaving = 200 * time.Microsecond
	)
	tick := time.NewTicker(whileWorking)
	defer tick.Stop()
	var previousCalls, given, received C.int64_t
	var isLeaving, hasPreviousLeft bool
	for given != inTime || received != inTime {
		select {
		case calls := <-h.leaving:
			isLeaving = true
			C.tell(ring, next, C.tagCalls, C.int64_t(calls))
			tick.Reset(whileLeaving)
		case <-tick.C:
		}
		hasPreviousLeft = hasPreviousLeft || C.hear(ring, previous, C.tagCalls, &previousCalls) != 0
		switch {
		case !hasPreviousLeft || given != undecided:
		case h.needed.Load() > int64(previousCalls):
			given = early
			endJob(ring, previous)
		case isLeaving:
			given = inTime
			C.tell(ring, previous, C.tagVerdict, inTime)
		}
		if C.hear(ring, next, C.tagVerdict, &received); received == early {
			return false
		}
	}
	return true
}

// endJob first lets the rank that left early print its panic or its error. Its
// exit then makes the launcher end the job, and failing that we do.
func endJob(ring C.MPI_Comm, leaver C.int) {
	const grace = 3 * time.Second
	fmt.Fprintf(os.Stderr, "%v; ending the job\n", leftEarly(int(leaver)))
	C.tell(ring, leaver, C.tagVerdict, early)
	time.AfterFunc(grace, func() { C.MPI_Abort(ring, 1) })
}
