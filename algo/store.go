package algo

import (
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/algo/internal/checkpoint"
	"github.com/mudag-go/mudag/internal/ranks"
)

// keeping says whether any rank whose settings count writes checkpoints, or may have one to go on from.
type keeping struct{ saves, resumes bool }

func writesCheckpoints(g *ranks.Group) bool { return g.Rank() == 0 || g.AreSites() }

// A store is a checkpoint whose header all ranks have. Only one has the file.
type store struct {
	checkpoint.Header
	// Progress counts from 1, and is 0 if there is no checkpoint.
	Progress int64

	file  *checkpoint.Reader
	path  string
	group *ranks.Group
}

// A judge says how far a checkpoint's run had got, or why it is not this one.
type judge func(checkpoint.Header) (progress int64, err error)

// findCheckpoint restores the newest that any rank has. It is collective, and false if there is none.
func findCheckpoint(g *ranks.Group, given *Settings, j judge, restore func(*store) error) (bool, error) {
	own, err := ownCheckpoint(g, given, j)
	if err != nil {
		return false, g.Agree(err)
	}
	defer own.file.Close() //nolint:errcheck // restore has seen the error.
	all, err := ranks.Gather(g, "checkpoint", own)
	if err != nil {
		return false, err
	}
	holder := 0
	for rank, other := range all {
		if other.Progress > all[holder].Progress {
			holder = rank
		}
	}
	newest, name := all[holder], given.Resume
	if newest.group = g; holder == g.Rank() {
		newest.file, name = own.file, own.path
	} else if g.AreSites() {
		name = "the checkpoint of " + g.Name(holder)
	}
	if newest.Progress == 0 {
		return false, nil
	}
	if err := restore(&newest); err != nil {
		return true, fmt.Errorf("%s: %w", name, err)
	}
	return true, nil
}

// ownCheckpoint opens the one to resume. A site that does its work again takes the one that
// it writes, if that is of this run and newer.
func ownCheckpoint(g *ranks.Group, given *Settings, j judge) (own store, err error) {
	if given.Resume != "" && writesCheckpoints(g) {
		if own, err = openStore(given.Resume, j); err != nil {
			return own, err
		}
	}
	if given.Checkpoint != "" && g.Sites().IsRerun {
		latest, err := openStore(given.Checkpoint, j)
		if err == nil && latest.Progress > own.Progress {
			own, latest = latest, own
		}
		_ = latest.file.Close()
	}
	return own, nil
}

func openStore(path string, j judge) (store, error) {
	file, err := checkpoint.Open(path)
	if err != nil {
		return store{}, err
	}
	progress, err := j(file.Header)
	if err != nil {
		_ = file.Close()
		return store{}, fmt.Errorf("%s: %w", path, err)
	}
	return store{Header: file.Header, Progress: 1 + max(0, progress), file: file, path: path}, nil
}

// read fills the vectors on all ranks with the file's next numbers.
func (s *store) read(vectors ...[]float64) {
	for _, v := range vectors {
		if clear(v); s.file != nil {
			s.file.ReadRow(v)
		}
		if !s.group.AreSites() {
			s.group.Broadcast(v)
		}
	}
	if !s.group.AreSites() {
		return
	}
	// Any site may have the file, and one sum takes one round trip.
	all := slices.Concat(vectors...)
	s.group.Add(all)
	for _, v := range vectors {
		all = all[copy(v, all):]
	}
}
