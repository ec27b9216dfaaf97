package cluster

import (
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/ranks"
)

func (c *Cluster) loadShared(path string, opts LoadOptions) (*dataset.Part, error) {
	if c.Ranks() > 1 {
		own, err := digestOf(path)
		if err != nil {
			return nil, err
		}
		digests, err := ranks.Gather(ranks.Unwrap(c), "file", own)
		if err != nil {
			return nil, err
		}
		if rank := slices.IndexFunc(digests, func(d uint64) bool { return d != digests[0] }); rank >= 0 {
			return nil, fmt.Errorf("rank %d sees another data file than rank 0; if each rank has rows of its own, put %s in the name", rank, rankMark)
		}
	}
	return dataset.LoadPart(path, opts.Read, opts.Deal)
}

func digestOf(path string) (uint64, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return 0, fmt.Errorf("%s: data that ranks share must be a regular file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close() //nolint:errcheck // Nothing was written.
	digest := xxhash.New()
	_, err = io.Copy(digest, file)
	return digest.Sum64(), err
}
