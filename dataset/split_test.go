package dataset

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// numberedRows has each row's number, from 1, as its only feature.
func numberedRows(t *testing.T, rows int) *Data {
	var text strings.Builder
	for i := 1; i <= rows; i++ {
		fmt.Fprintf(&text, "%d 1:%d\n", i%3, i)
	}
	d, err := Read(strings.NewReader(text.String()), "in", Options{})
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestDealKeepsEveryRowWithItsLabel(t *testing.T) {
	const rows, agents = 1003, 10
	d := numberedRows(t, rows)
	for rule, isEven := range map[Split]bool{
		"": true, "shuffle": true, "by-label": true, "dirichlet:0.1": false, "dirichlet:1e-50": false, "dirichlet:1e9": true,
	} {
		dealt, err := d.Deal(DealOptions{Split: rule, Agents: agents, Seed: 5})
		if err != nil {
			t.Fatal(err)
		}
		seen, counts := map[float64]bool{}, dealt.AgentRows
		for i, label := range dealt.Y {
			if seen[dealt.X.At(i, 0)] = true; int(dealt.X.At(i, 0))%3 != int(label) {
				t.Fatalf("%s: row %v lost its label", rule, dealt.X.At(i, 0))
			}
		}
		if len(seen) != rows || total(counts) != rows || len(counts) != agents || isEven != (slices.Max(counts)-slices.Min(counts) <= 3) {
			t.Errorf("%s: %d rows, dealt as %v", rule, len(seen), counts)
		}
		again, _ := d.Deal(DealOptions{Split: rule, Agents: agents, Seed: 5})
		other, _ := d.Deal(DealOptions{Split: rule, Agents: agents, Seed: 6})
		isRandom := rule != "" && rule != "by-label"
		if !reflect.DeepEqual(dealt, again) || isRandom == reflect.DeepEqual(dealt, other) {
			t.Errorf("%s does not follow its seed", rule)
		}
		if rule == "by-label" && !slices.IsSorted(dealt.Y) {
			t.Error("by-label is not sorted")
		}
	}
}

func TestDealRefuses(t *testing.T) {
	d := numberedRows(t, 5)
	for rule, want := range map[Split]string{
		"random": "unknown split", "shuffle:1": "unknown split", "dirichlet": "concentration", "dirichlet:0": "concentration", "shuffle": "more agents (6) than rows (5)",
	} {
		if _, err := d.Deal(DealOptions{Split: rule, Agents: 6}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", rule, err, want)
		}
	}
}

func TestDealToOwners(t *testing.T) {
	d := numberedRows(t, 4)
	d.Owners, d.OwnerNames = []int{0, 1, 0, 0}, []string{"north", "south"}
	dealt, err := d.Deal(DealOptions{OwnerNames: []string{"south", "relay", "north"}})
	if err != nil || !slices.Equal(dealt.AgentRows, []int{1, 0, 3}) || !slices.Equal(dealt.Y, []float64{2, 1, 0, 1}) {
		t.Errorf("got %v, %v", dealt, err)
	}
	if _, err := d.Deal(DealOptions{OwnerNames: []string{"north"}}); err == nil || !strings.Contains(err.Error(), `"south"`) {
		t.Errorf("an unknown owner gave %v", err)
	}
}
