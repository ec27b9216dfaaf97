package ranks

import "fmt"

// A Setting is a choice that all ranks must share, as a message would spell it.
type Setting struct{ Name, Value string }

// CheckSame names the first setting in which a rank differs from rank 0. All ranks
// must list the same names.
func CheckSame(g *Group, stage string, own ...Setting) error {
	values := make([][]byte, len(own)) // JSON would make all strings that are not UTF-8 look alike.
	for i, setting := range own {
		values[i] = []byte(setting.Value)
	}
	all, err := Gather(g, stage, values)
	if err != nil {
		return err
	}
	for rank, other := range all {
		for i := range min(len(own), len(other), len(all[0])) {
			if string(other[i]) != string(all[0][i]) {
				return fmt.Errorf("the ranks differ in %s: rank 0 has %.80q, but rank %d has %.80q", own[i].Name, all[0][i], rank, other[i])
			}
		}
	}
	return nil
}
