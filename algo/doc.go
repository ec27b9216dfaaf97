// Package algo solves decentralized problems with Mudag and ProxMudag (Ye, Luo,
// Zhou and Zhang, JMLR 2023).
//
// Solve runs a Problem to its end. A Solver takes the same run one step at a
// time. The zero Settings choose the method, the step size, the rounds of
// gossip and the preconditioner from the problem. SolvePath fits a range of l1 weights.
//
// Agents gossip with their neighbours, but the set-up and the stopping test take
// exact sums over all of them. So do the Newton steps that the zero Settings add
// for a linear model. docs/terms.md explains these words.
package algo
