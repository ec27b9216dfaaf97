// Package bench holds benchmarks of the public API on generated inputs:
//
//	go test -bench . ./bench
//
// GFLOP/s counts the useful arithmetic of the plain formulas, whatever a kernel
// does in their place. The command in the folder peers, a module of its own,
// compares the same work with other libraries.
package bench
