// Package algo solves decentralized problems with Mudag and ProxMudag (Ye, Luo,
// Zhou and Zhang, JMLR 2023).
//
// Solve runs a Problem to its end. A Solver takes the same run one step at a
// time. The zero Settings choose the method, the step size, the rounds of
// gossip and the preconditioner from the problem.
package algo
