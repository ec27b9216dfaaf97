// Package gossip describes who talks to whom, and how agents average what they
// hear.
//
// A [Graph] says which agents are neighbours. It comes from a list of edges
// ([NewGraph]), from gonum ([FromGonum]) or from a name such as "ring"
// ([Generate]). A [Network] weights the edges, which gives the gossip matrix W:
// symmetric, with rows that sum to 1 and eigenvalues in [0, 1]. One product with
// W is a round of communication, and the gap 1 − λ₂ between W's two largest
// eigenvalues says how much closer to agreement a round brings the agents. A
// [Mixer] combines K rounds into a [Polynomial] in W that does far better than Wᴷ.
package gossip
