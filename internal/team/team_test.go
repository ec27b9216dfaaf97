package team

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

type jobFunc func(worker, item int)

func (f jobFunc) Do(worker, item int) { f(worker, item) }

func newTeam(tb testing.TB, size int) *Team {
	team := New(size)
	tb.Cleanup(team.Close)
	return team
}

// eventually has a deadline only so that a failure does not hang.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(100 * time.Microsecond) {
		if time.Now().After(deadline) {
			t.Errorf("gave up waiting until %s", what)
			return
		}
	}
}

func (c *crew) allParked() bool {
	for i := 1; i < len(c.members); i++ {
		if !c.members[i].waiter.parked.Load() {
			return false
		}
	}
	return true
}

func workerGoroutines() int {
	stacks := make([]byte, 1<<20)
	return strings.Count(string(stacks[:runtime.Stack(stacks, true)]), "team.newCrew in goroutine")
}

func panicOf(call func()) (value any) {
	defer func() { value = recover() }()
	call()
	return nil
}

// checkRun counts without atomics, so the race detector checks Run's ordering.
func checkRun(t *testing.T, team *Team, items int) {
	t.Helper()
	visits, perWorker := make([]int, items), make([]int, team.Size())
	team.Run(jobFunc(func(worker, item int) {
		visits[item]++
		perWorker[worker]++
		if item%61 == 60 {
			runtime.Gosched()
		}
	}), items)
	for item, count := range visits {
		if count != 1 {
			t.Errorf("%d workers, %d items: item %d was done %d times", team.Size(), items, item, count)
			return
		}
	}
}

// meet runs one item on every worker at the same time.
func meet(team *Team, then func(worker, item int)) {
	var arrived sync.WaitGroup
	arrived.Add(team.Size())
	team.Run(jobFunc(func(worker, item int) {
		arrived.Done()
		arrived.Wait()
		then(worker, item)
	}), team.Size())
}

func TestEveryItemIsDoneOnce(t *testing.T) {
	for _, procs := range []int{1, 2, 8} {
		previous := runtime.GOMAXPROCS(procs)
		var teams sync.WaitGroup
		for _, size := range []int{1, 2, 3, 8, 33} {
			team := newTeam(t, size)
			teams.Go(func() {
				for run := range 500 {
					checkRun(t, team, run%70)
				}
				checkRun(t, team, 10_000)
			})
		}
		teams.Wait()
		runtime.GOMAXPROCS(previous)
	}
}

func TestIdleWorkersParkAndWake(t *testing.T) {
	team := newTeam(t, 4)
	for range 20 {
		eventually(t, "the workers park", team.crew.allParked)
		var present [4]bool
		meet(team, func(worker, _ int) { present[worker] = true })
		if present != [4]bool{true, true, true, true} {
			t.Fatalf("workers present: %v", present)
		}
	}
}

func TestCallerStealsFromTheFarEndOfAnAbsentWorker(t *testing.T) {
	team := &Team{crew: &crew{members: make([]member, 2)}}
	var order []int
	team.Run(jobFunc(func(_, item int) { order = append(order, item) }), 7)
	if got, want := fmt.Sprint(order), "[0 1 2 3 6 5 4]"; got != want {
		t.Errorf("order %s, want %s", got, want)
	}
}

func TestCallerParksBehindALongItem(t *testing.T) {
	team := newTeam(t, 2)
	finished := false
	meet(team, func(worker, _ int) {
		if worker == 1 {
			eventually(t, "the caller parks", team.crew.caller.parked.Load)
			finished = true
		}
	})
	if !finished {
		t.Error("Run returned before its last item")
	}
}

func TestCountersWrap(t *testing.T) {
	team := newTeam(t, 3)
	team.crew.dealt = math.MaxUint32 - 5
	team.crew.members[0].finished.Store(math.MaxUint32 - 5)
	checkRun(t, team, 100)
}

func TestRunAllocatesNothing(t *testing.T) {
	var calls atomic.Int64
	var job Job = jobFunc(func(_, _ int) { calls.Add(1) })
	for _, size := range []int{1, 4} {
		team := newTeam(t, size)
		busy := testing.AllocsPerRun(200, func() { team.Run(job, 100) })
		waking := testing.AllocsPerRun(50, func() {
			for !team.crew.allParked() {
				runtime.Gosched()
			}
			team.Run(job, 100)
		})
		if busy != 0 || waking != 0 {
			t.Errorf("size %d: %v allocations when busy, %v when waking", size, busy, waking)
		}
	}
}

func TestPanicReachesTheCallerAfterTheOtherItems(t *testing.T) {
	team := newTeam(t, 3)
	for culprit := range team.Size() {
		var survivors atomic.Int32
		got := panicOf(func() {
			meet(team, func(worker, _ int) {
				if worker == culprit {
					panic(culprit)
				}
				time.Sleep(time.Millisecond)
				survivors.Add(1)
			})
		})
		if got != culprit || survivors.Load() != 2 {
			t.Errorf("worker %d: recovered %v after %d other items", culprit, got, survivors.Load())
		}
		checkRun(t, team, 100)
	}
	if got := panicOf(func() { team.Run(jobFunc(func(_, _ int) { panic("all") }), 1000) }); got != "all" {
		t.Errorf("recovered %v", got)
	}
	checkRun(t, team, 100)
}

func TestGoexitOnAWorkerIsAPanic(t *testing.T) {
	team := newTeam(t, 2)
	err, _ := panicOf(func() {
		meet(team, func(worker, _ int) {
			if worker == 1 {
				runtime.Goexit()
			}
		})
	}).(error)
	if !errors.Is(err, errGoexit) {
		t.Errorf("recovered %v", err)
	}
	checkRun(t, team, 100)
}

func TestMisusePanics(t *testing.T) {
	team := newTeam(t, 2)
	idle := jobFunc(func(_, _ int) {})
	for want, call := range map[string]func(){
		"size 0":             func() { New(0) },
		"-1 items":           func() { team.Run(idle, -1) },
		"during another Run": func() { team.Run(jobFunc(func(_, _ int) { team.Run(idle, 2) }), 2) },
	} {
		if got := fmt.Sprint(panicOf(call)); !strings.Contains(got, want) {
			t.Errorf("panic %q does not mention %q", got, want)
		}
	}
}

func TestCloseEndsTheGoroutines(t *testing.T) {
	noWorkers := func() bool { return workerGoroutines() == 0 }
	eventually(t, "earlier teams end", noWorkers)
	alone, team := newTeam(t, 1), New(4)
	if got := workerGoroutines(); got != 3 {
		t.Errorf("teams of %d and %d started %d goroutines", alone.Size(), team.Size(), got)
	}
	meet(team, func(_, _ int) { team.Close() })
	eventually(t, "the workers end", noWorkers)
	sum := 0
	team.Run(jobFunc(func(worker, item int) { sum += item + 1000*worker }), 10)
	if sum != 45 {
		t.Errorf("sum after Close = %d, want 45 from worker 0 alone", sum)
	}
}

func TestForgottenTeamEnds(t *testing.T) {
	func() {
		team := New(4)
		team.Run(jobFunc(func(_, _ int) { team.Size() }), 10)
	}()
	eventually(t, "the workers end", func() bool {
		runtime.GC()
		return workerGoroutines() == 0
	})
}

func BenchmarkRun(b *testing.B) {
	for _, load := range []struct{ items, roots int }{{4, 0}, {20, 80}, {200, 80}} {
		for _, size := range []int{1, 2, 8} {
			b.Run(fmt.Sprintf("items=%d/roots=%d/size=%d", load.items, load.roots, size), func(b *testing.B) {
				team := newTeam(b, size)
				results := make([]float64, 16*load.items)
				var job Job = jobFunc(func(_, item int) {
					x := float64(item)
					for range load.roots {
						x = math.Sqrt(x + 1)
					}
					results[16*item] = x
				})
				b.ReportAllocs()
				for b.Loop() {
					team.Run(job, load.items)
				}
			})
		}
	}
}
