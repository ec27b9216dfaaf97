package cluster

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"

	"github.com/cespare/xxhash/v2"

	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/ranks"
)

func (c *Cluster) loadShared(path string, opts LoadOptions) (*dataset.Part, error) {
	if c.Ranks() > 1 {
		if err := c.checkSameOptions(opts); err != nil {
			return nil, err
		}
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

// checkSameOptions is for ranks that each keep a share of one file. Were they to read or
// deal it differently, rows would be lost or counted twice.
func (c *Cluster) checkSameOptions(opts LoadOptions) error {
	read, deal, header := opts.Read, opts.Deal, "unstated"
	if read.Header != nil {
		header = strconv.FormatBool(*read.Header)
	}
	return ranks.CheckSame(ranks.Unwrap(c), "load options",
		ranks.Setting{Name: "Read.Label", Value: read.Label},
		ranks.Setting{Name: "Read.Ignore", Value: fmt.Sprintf("%q", read.Ignore)},
		ranks.Setting{Name: "Read.AgentColumn", Value: read.AgentColumn},
		ranks.Setting{Name: "Read.Categorical", Value: fmt.Sprintf("%q", read.Categorical)},
		ranks.Setting{Name: "Read.DropFirstLevel", Value: strconv.FormatBool(read.DropFirstLevel)},
		ranks.Setting{Name: "Read.DropMissing", Value: strconv.FormatBool(read.DropMissing)},
		ranks.Setting{Name: "Read.Header", Value: header},
		ranks.Setting{Name: "Deal.Split", Value: cmp.Or(string(deal.Split), "contiguous")},
		ranks.Setting{Name: "Deal.Seed", Value: strconv.FormatUint(deal.Seed, 10)},
		ranks.Setting{Name: "the order of the owners", Value: fmt.Sprintf("%q", deal.OwnerNames)},
	)
}
