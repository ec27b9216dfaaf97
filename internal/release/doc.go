// Package release tests what a release promises: the exported API in api.txt,
// the README's examples, and the order of imports in docs/architecture.md.
package release
