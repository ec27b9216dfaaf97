// Package startup spares a small job the page faults of a young heap. It imports
// next to nothing, so that it is initialised before the packages that fill that heap.
package startup

import "github.com/mudag-go/mudag/internal/pages"

func init() { pages.GatherHeap() }
