package libsvm

import (
	"sync"
	"sync/atomic"
)

// runWorkers calls work(0) to work(workers-1) at once and waits for them.
func runWorkers(workers int, work func(worker int)) {
	var group sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
}

// runTasks shares tasks 0 to tasks-1 among the workers. Once one returns false
// no more are begun, but all the tasks before it are finished.
func runTasks(workers, tasks int, do func(worker, task int) (ok bool)) {
	var next atomic.Int64
	runWorkers(min(workers, tasks), func(worker int) {
		for task := next.Add(1) - 1; task < int64(tasks); task = next.Add(1) - 1 {
			if !do(worker, int(task)) {
				next.Store(int64(tasks))
			}
		}
	})
}
