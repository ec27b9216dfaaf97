package ranks

import (
	"encoding/json"
	"fmt"
)

// Compare holds each rank's value, which must survive JSON, against rank 0's. differ names the
// other rank by its number, and its error is Public. Sites each compare their own, so rank 0
// waits for nothing, and hears of a difference in a later call.
func Compare[Value any](g *Group, stage string, own Value, differ func(first, other Value, rank int) error) error {
	if !g.AreSites() {
		all, err := Gather(g, stage, own)
		for rank := 1; rank < len(all) && err == nil; rank++ {
			err = differ(all[0], all[rank], rank)
		}
		return err
	}
	encoded, err := json.Marshal(own)
	if err = g.stop(err); err != nil {
		return err
	}
	encoded, err = g.collectives.(*tree).announce(stage, encoded)
	if g.check(err); err != nil || g.rank == 0 {
		return g.err
	}
	var first Value
	if err := json.Unmarshal(encoded, &first); err != nil {
		return g.stop(err)
	}
	return g.stop(Public(differ(first, own, g.rank)))
}

// A Setting is a choice that all ranks must share, as a message would spell it.
type Setting struct{ Name, Value string }

// Differ words a difference between rank 0 and another. It is not collective.
func (g *Group) Differ(what, first string, rank int, other string) error {
	return fmt.Errorf("the %s differ in %s: %s has %s, but %s has %s", g.Members(), what, g.Name(0), first, g.Name(rank), other)
}

// CheckSame names the first setting in which a rank differs from rank 0. All ranks
// must list the same names.
func CheckSame(g *Group, stage string, own ...Setting) error {
	values := make([][]byte, len(own)) // JSON would make all strings that are not UTF-8 look alike.
	for i, setting := range own {
		values[i] = []byte(setting.Value)
	}
	return Compare(g, stage, values, func(first, other [][]byte, rank int) error {
		for i := range min(len(own), len(other), len(first)) {
			if string(other[i]) != string(first[i]) {
				return g.Differ(own[i].Name, fmt.Sprintf("%.80q", first[i]), rank, fmt.Sprintf("%.80q", other[i]))
			}
		}
		return nil
	})
}
