package ranks

import (
	"slices"
	"testing"
)

func TestShareOfCPUs(t *testing.T) {
	for name, c := range map[string]struct {
		mine, users []int32
		want        int
	}{
		"three unbound ranks on six": {slices.Repeat([]int32{1}, 6), slices.Repeat([]int32{3}, 6), 2},
		"two ranks on half":          {[]int32{1, 1, 0, 0}, []int32{2, 2, 0, 0}, 1},
		"the larger of two bindings": {[]int32{1, 1, 1, 0}, []int32{1, 1, 1, 1}, 3},
		"bindings that overlap":      {[]int32{1, 1, 1, 0}, []int32{1, 2, 2, 1}, 2},
	} {
		if got := shareOfCPUs(c.mine, c.users); got != c.want {
			t.Errorf("%s: %d threads, want %d", name, got, c.want)
		}
	}
}
