package testenv

import (
	"errors"
	"fmt"
	"log"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/mudag-go/mudag/internal/ranks"
)

// world is nil unless the tests run under mpirun.
var world *ranks.Group

// Join is for TestMain. It calls run with the ranks that mpirun started, or nil.
func Join(run func(*ranks.Group)) {
	var err error
	if world, err = ranks.Join(); err != nil {
		log.Fatal(err)
	}
	defer world.Close()
	run(world)
}

// OnRanks runs a test on every rank: under mpirun on those of the job, and
// otherwise on 2, 3 and 4 goroutines.
func OnRanks(t *testing.T, test func(*testing.T, *ranks.Group)) {
	if world != nil {
		test(t, world)
		return
	}
	for size := 2; size <= 4; size++ {
		Over(t, ranks.InMemory(size), test)
	}
}

// Over runs a test on a goroutine for each transport. A rank that gives up ends the others.
func Over(t *testing.T, transports []ranks.Transport, test func(*testing.T, *ranks.Group)) {
	var all sync.WaitGroup
	for _, transport := range transports {
		all.Go(func() {
			g := ranks.New(transport)
			defer g.Close()
			t.Run(fmt.Sprintf("rank %d of %d", g.Rank(), g.Size()), func(t *testing.T) { test(t, g) })
		})
	}
	all.Wait()
}

// SharedDir returns the same temporary folder on every rank, once rank 0 has filled it.
func SharedDir(t *testing.T, g *ranks.Group, fill func(dir string)) string {
	t.Helper()
	var own string
	if g.Rank() == 0 {
		own = t.TempDir()
		fill(own)
	}
	dirs, err := ranks.Gather(g, "folder", own)
	if err != nil {
		t.Fatal(err)
	}
	// Rank 0 must not remove it while another still reads.
	t.Cleanup(func() {
		if !t.Failed() {
			_ = g.Agree(nil)
		}
	})
	return dirs[0]
}

// ErrCut is the failure of a [Link].
var ErrCut = errors.New("the link was cut")

// Link is a transport that fails midway.
type Link struct {
	ranks.Transport
	// Lasts counts the messages that can still be sent or received. It is negative once one has failed.
	Lasts int
}

// Send uses up one message.
func (l *Link) Send(to int, kind string, message []byte) error {
	if l.Lasts--; l.Lasts < 0 {
		return ErrCut
	}
	return l.Transport.Send(to, kind, message)
}

// Receive uses up one message.
func (l *Link) Receive(from int, kind string, message []byte) error {
	if l.Lasts--; l.Lasts < 0 {
		return ErrCut
	}
	return l.Transport.Receive(from, kind, message)
}

// RerunUnderMpirun runs this binary's tests with the given names, which are
// patterns, on so many ranks. Each pattern must match a test that passes on all.
func RerunUnderMpirun(t *testing.T, size int, tests ...string) {
	t.Helper()
	job := Mpirun(t, SharedMemory, size, os.Args[0], "-test.v", "-test.short", "-test.failfast", "-test.run", "^Test("+strings.Join(tests, "|")+")$")
	output, err := job.CombinedOutput()
	for _, test := range tests {
		if passes := regexp.MustCompile(`--- PASS: Test`+test+` \(`).FindAll(output, -1); err != nil || len(passes) < size {
			t.Fatalf("%s on %d ranks: %v\n%s", test, size, err, output[max(0, len(output)-8000):])
		}
	}
}

// CheckNoAllocations runs work several times on every rank. The count covers the
// whole process, so among goroutines only rank 0 takes it.
func CheckNoAllocations(t *testing.T, g *ranks.Group, work func()) {
	t.Helper()
	const runs = 3
	together := func() {
		work()
		g.Sum(0)
	}
	together()
	if g.Rank() != 0 && world == nil {
		for range 1 + runs { // AllocsPerRun starts with one that it does not count
			together()
		}
	} else if allocations := testing.AllocsPerRun(runs, together); allocations != 0 {
		t.Errorf("%v allocations in each run", allocations)
	}
	// No rank may go on to allocate before the count is over.
	if g.Sum(0); g.Err() != nil {
		t.Error(g.Err())
	}
}
