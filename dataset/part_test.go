package dataset

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// manyRows spans many blocks and pieces, with lines that are no rows among them.
func manyRows() (libsvm, csv string) {
	var sparse, table strings.Builder
	table.WriteString("site,a,b,c,d,e,f,g,h,y\n")
	rng := rand.New(rand.NewPCG(1, 1))
	for row := range 9000 {
		label := []string{"yes", "no"}[rng.IntN(2)]
		fmt.Fprintf(&sparse, "%s%s", []string{"", "", "\r\n", " # note\n"}[rng.IntN(4)], label)
		fmt.Fprint(&table, rng.IntN(7))
		for j := range 8 {
			value := rng.IntN(2) * (row + j)
			fmt.Fprintf(&sparse, " %d:%d", j+1, value)
			fmt.Fprintf(&table, ",%d", value)
		}
		sparse.WriteString("\n")
		fmt.Fprintf(&table, ",%s\n", label)
	}
	return sparse.String(), table.String()
}

func stored(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func spellRows(p *Part) (rows []string) {
	for i, label := range p.Y {
		indices, values := p.X.Row(i)
		rows = append(rows, fmt.Sprint(p.Classes[int(label)].Name, indices, values))
	}
	return rows
}

func TestPartsMakeUpTheWhole(t *testing.T) {
	libsvm, csv := manyRows()
	plain, packed, table := stored(t, []byte(libsvm)), stored(t, compress(t, "gzip", libsvm)), stored(t, []byte(csv))
	for i, c := range []struct {
		path, owners string
		split        Split
	}{
		{plain, "", ""}, {packed, "", ""}, {table, "", ""}, {table, "site", ""},
		{plain, "", "shuffle"}, {packed, "", "by-label"}, {table, "", "dirichlet:0.3"}, {plain, "", "dirichlet:1e-9"},
	} {
		read, deal := Options{AgentColumn: c.owners}, DealOptions{Agents: 7, Split: c.split, Seed: 3}
		whole, err := LoadPart(c.path, read, deal)
		if err != nil {
			t.Fatal(err)
		}
		var rows []string
		var agentRows, owners []int
		for deal.Ranks = 4; deal.Rank < deal.Ranks; deal.Rank++ {
			part, err := LoadPart(c.path, read, deal)
			if err != nil {
				t.Fatal(err)
			}
			if part.FirstAgent != len(agentRows) || part.Agents != 7 || total(part.AgentRows) != len(part.Y) {
				t.Errorf("case %d, rank %d: %d rows in %+v", i, deal.Rank, len(part.Y), part)
			}
			rows, agentRows, owners = append(rows, spellRows(part)...), append(agentRows, part.AgentRows...), append(owners, part.Owners...)
		}
		if len(rows) != 9000 || !slices.Equal(rows, spellRows(whole)) || !slices.Equal(agentRows, whole.AgentRows) || !slices.Equal(owners, whole.Owners) {
			t.Errorf("case %d: %d rows dealt as %v differ from the whole, %v", i, len(rows), agentRows, whole.AgentRows)
		}
	}
}

func TestPartErrorsHaveTheFilesOwnLine(t *testing.T) {
	libsvm, _ := manyRows()
	text, want := libsvm+"no 1:x\n", fmt.Sprintf(":%d: value", strings.Count(libsvm, "\n")+1)
	for _, content := range [][]byte{[]byte(text), compress(t, "gzip", text)} {
		if _, err := LoadPart(stored(t, content), Options{}, DealOptions{Rank: 2, Ranks: 3}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := LoadPart(stored(t, []byte(libsvm)), Options{}, DealOptions{Agents: 2, Ranks: 3}); err == nil || !strings.Contains(err.Error(), "more ranks (3) than agents (2)") {
		t.Errorf("too many ranks gave %v", err)
	}
}
