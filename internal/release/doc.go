// Package release tests what a release promises: the exported API in api.txt,
// and the README's examples.
package release
