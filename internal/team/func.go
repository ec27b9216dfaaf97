package team

// Func makes a Job of a function.
type Func func(worker, item int)

// Do calls f.
func (f Func) Do(worker, item int) { f(worker, item) }
