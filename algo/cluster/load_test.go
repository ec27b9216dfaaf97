package cluster_test

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Join(func(*ranks.Group) { m.Run() }) }

func onRanks(t *testing.T, test func(*testing.T, *cluster.Cluster)) {
	testenv.OnRanks(t, func(t *testing.T, g *ranks.Group) {
		c := new(cluster.Cluster)
		ranks.Wrap(c, g)
		test(t, c)
	})
}

// writeParts gives the last rank its own rows and each other rank the usual ones.
// It also writes them all to one file.
func writeParts(t *testing.T, c *cluster.Cluster, header, usual, last string) (pattern, whole string) {
	dir := testenv.SharedDir(t, ranks.Unwrap(c), func(dir string) {
		files := map[string]string{"whole": ""}
		for rank, rows := range append(slices.Repeat([]string{usual}, c.Ranks()-1), last) {
			rows = strings.ReplaceAll(rows, "{rank}", fmt.Sprint(rank))
			files[fmt.Sprint("part-", rank)] = rows
			files["whole"] += rows
		}
		for name, rows := range files {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(header+rows), 0o600); err != nil {
				t.Fatal(err)
			}
		}
	})
	return filepath.Join(dir, "part-{rank}"), filepath.Join(dir, "whole")
}

// checkBlock holds a rank's part against the same agents of one process.
func checkBlock(t *testing.T, c *cluster.Cluster, path, whole string, opts cluster.LoadOptions) {
	t.Helper()
	got, err := c.Load(path, opts)
	if err != nil {
		t.Fatal(err)
	}
	all, err := new(cluster.Cluster).Load(whole, opts)
	if err != nil {
		t.Fatal(err)
	}
	first, end := ranks.Block(all.Agents, c.Rank(), c.Ranks())
	if got.Agents != all.Agents || got.FirstAgent != first || !slices.Equal(got.AgentRows, all.AgentRows[first:end]) {
		t.Fatalf("agents from %d of %d have %v rows, want those from %d of %v", got.FirstAgent, got.Agents, got.AgentRows, first, all.AgentRows)
	}
	from := 0
	for _, rows := range all.AgentRows[:first] {
		from += rows
	}
	if to := from + len(got.Y); !slices.Equal(got.Y, all.Y[from:to]) || !mat.Equal(got.X, all.X.SliceRows(from, to)) {
		t.Errorf("got labels %v and\n%v\nwant rows %d to %d of %v and\n%v", got.Y, mat.Formatted(got.X), from, to, all.Y, mat.Formatted(all.X))
	}
	if each := len(all.Schema.Offsets); each > 0 && (!slices.Equal(got.RowWeights, all.RowWeights[from:][:len(got.Y)]) ||
		!slices.Equal(got.Offsets, all.Offsets[each*from:][:each*len(got.Y)])) {
		t.Errorf("got weights %v and offsets %v, want those from row %d of %v and %v", got.RowWeights, got.Offsets, from, all.RowWeights, all.Offsets)
	}
	if got.RowsDropped != all.RowsDropped {
		t.Errorf("%d rows were dropped, want %d", got.RowsDropped, all.RowsDropped)
	}
	if opts.Regression {
		all.Classes = nil
	}
	if !slices.Equal(got.Classes, all.Classes) || got.Words != all.Words || !reflect.DeepEqual(got.Schema, all.Schema) {
		t.Errorf("got %v and %+v\nwant %v and %+v", got.Classes, got.Schema, all.Classes, all.Schema)
	}
}

func TestOnRanksSharedFileIsDealtAsInOneProcess(t *testing.T) {
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		var rows strings.Builder
		for i := range 30 {
			fmt.Fprintf(&rows, "%d %d:%d.{rank}\n", i%3/2, 1+i%7, i)
		}
		_, whole := writeParts(t, c, "", rows.String(), rows.String())
		for _, split := range []dataset.Split{"contiguous", "by-label", "dirichlet:0.5"} {
			checkBlock(t, c, whole, whole, cluster.LoadOptions{Deal: dataset.DealOptions{Agents: 7, Split: split, Seed: 3}})
		}
	})
}

func TestOnRanksPartsAgreeOnWhatSomeLack(t *testing.T) {
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		each := cluster.LoadOptions{Deal: dataset.DealOptions{Agents: 2 * c.Ranks()}}
		reading := func(read dataset.Options) cluster.LoadOptions {
			return cluster.LoadOptions{Read: read, Deal: each.Deal}
		}
		for _, files := range []struct {
			lack, header, usual, last string
			opts                      cluster.LoadOptions
		}{
			{"width", "", "1 1:1\n0 2:{rank}\n", "1 5:1\n0 1:2\n", each},
			{"index base", "", "1 1:1\n0 3:{rank}\n", "1 0:1\n0 1:2\n", each},
			{"a class", "", "1 1:1\n1 1:{rank}\n", "0 1:1\n1.0 1:2\n", each},
			{"a word", "", "yes 1:1\nyes 1:{rank}\n", "no 1:1\nmaybe 1:2\n", each},
			{"classes", "a,y\n", "1,0.5\n{rank},7\n", "5,9\n1,1\n", cluster.LoadOptions{Deal: each.Deal, Regression: true}},
			{"levels", "g,a,h,y\n", "v,1,2,0\nw{rank},0,10,1\n", "u,0,1.0,1\nv,3,2.0,0\n", reading(dataset.Options{Categorical: []string{"h"}})},
			{"the reference", "g,a,h,y\n", "v,1,2,0\nv,0,10,1\n", "u,0,1.0,1\nw,3,2.0,0\n", reading(dataset.Options{Categorical: []string{"h"}, DropFirstLevel: true})},
			{"missing cells", "g,t,y\n", "v,True,0\nx,,1\nv,FALSE,1\n", "u,0,1\nw,1,0\n", reading(dataset.Options{DropMissing: true, DropFirstLevel: true})},
			{"weight", "u,g,w,v,y\n", "1,p,2,{rank},0\n3,q,NA,4,1\n5,q,1{rank},6,1\n", "7,p,0,8,1\n9,r,0,-1,2\n",
				reading(dataset.Options{WeightColumn: "w", OffsetColumns: []string{"v", "u"}, DropMissing: true})},
			{"owners", "site,a,y\n", "n{rank},1,M\nn{rank},4,M\ns{rank},2,M\n", "e,3,B\nw,5,M\n", cluster.LoadOptions{Read: dataset.Options{AgentColumn: "site"}}},
		} {
			t.Log("a part lacks", files.lack)
			pattern, whole := writeParts(t, c, files.header, files.usual, files.last)
			checkBlock(t, c, pattern, whole, files.opts)
			if files.header != "" {
				checkBlock(t, c, whole, whole, files.opts)
			}
		}
	})
}

func checkMentions(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("the error is %v, want one that says %q", err, cause)
	}
}

func TestOnRanksOneBadPartFailsAll(t *testing.T) {
	const rows, table = "1 1:1\n0 2:1\n", "a,b,y\n1,2,0\n3,4,1\n"
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		for _, files := range []struct{ usual, last, cause string }{
			{rows, rows + "1 2:x\n", fmt.Sprintf("part-%d:3: value", c.Ranks()-1)},
			{rows, "M 1:1\nB 1:2\n", "all numbers or all words"},
			{rows, table, "one is"},
			{table, "1,2,0\n3,4,1\n", "one has a header"},
			{table, "a,y\n1,0\n3,1\n", "2 and 1 feature columns"},
			{table, "a,b,z\n1,2,0\n3,4,1\n", "the label is column"},
			{table, "a,c,y\n1,2,0\n3,4,1\n", `on rank 0 has "b"`},
			{"a,a,b,y\n1,2,3,0\n", "a,b,a,y\n1,2,3,0\n", `the name "a" does not pair`},
			{table, "a,b,y\n1,u,0\n3,v,1\n", `column 2, "b", holds numbers or True and False in one, but text such as "u"`},
			{table, "Access denied\n", "is not the header"},
			{table, "u,v,w\n", "is not the header"},
			{"", "a,b,y\n", "no rank's part has any rows"},
		} {
			pattern, _ := writeParts(t, c, "", files.usual, files.last)
			_, err := c.Load(pattern, cluster.LoadOptions{})
			checkMentions(t, err, files.cause)
		}
	})
}

func TestOnRanksPartsAgreeOnWeightsAndOffsets(t *testing.T) {
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		const rows = "1,2,3,0\n4,5,6,1\n"
		pattern, whole := writeParts(t, c, "", "a,w,e,y\n"+rows, "a,n,e,y\n"+rows)
		lastOnly := dataset.Options{Ignore: []string{"2"}}
		if c.Rank() == c.Ranks()-1 {
			lastOnly = dataset.Options{WeightColumn: "2"}
		}
		for _, load := range []struct {
			path  string
			read  dataset.Options
			cause string
		}{
			{pattern, dataset.Options{WeightColumn: "2"}, `the weight is column 2, "w", in one and 2, "n", in the other`},
			{pattern, dataset.Options{OffsetColumns: []string{"e", "2"}}, `the offset is column 2, "w", in one and 2, "n", in the other`},
			{pattern, dataset.Options{WeightColumn: "w"}, `no column "w" for the weights`},
			{pattern, lastOnly, "only one has a column for the weight"},
			{whole, lastOnly, "the columns that they read"},
		} {
			_, err := c.Load(load.path, cluster.LoadOptions{Read: load.read})
			checkMentions(t, err, load.cause)
		}
	})
}

func TestOnRanksLoadsMustMatch(t *testing.T) {
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		pattern, whole := writeParts(t, c, "", "1 1:1\n0 2:{rank}\n", "1 1:1\n0 2:9\n")
		dealing := func(agents, seed int) cluster.LoadOptions {
			return cluster.LoadOptions{Deal: dataset.DealOptions{Agents: agents, Seed: uint64(seed)}}
		}
		refuses := func(path string, opts cluster.LoadOptions, cause string) {
			t.Helper()
			_, err := c.Load(path, opts)
			checkMentions(t, err, cause)
		}
		refuses(strings.ReplaceAll(pattern, "{rank}", fmt.Sprint(c.Rank())), dealing(0, 0), "rank 1 sees another data file")
		refuses(whole, dealing(0, c.Rank()), "differ in Deal.Seed")
		refuses(whole, dealing(c.Ranks()+c.Rank()%2, 0), "settings differ")
		refuses(whole, cluster.LoadOptions{Read: dataset.Options{Ignore: []string{fmt.Sprint(c.Rank())}}}, "the columns that they read")
		refuses(whole, dealing(1, 0), "than agents (1)")
		refuses(pattern, dealing(1, 0), "than agents (1)")
		if c.Rank() == 1 {
			refuses(whole+"-missing", dealing(0, 0), "rank 1: open")
		} else {
			refuses(whole, dealing(0, 0), "rank 1: open")
		}
		var err error
		if c.Rank() == 0 {
			err = os.WriteFile(strings.ReplaceAll(pattern, "{rank}", "17"), nil, 0o600)
		}
		if err := c.Agree(err); err != nil {
			t.Fatal(err)
		}
		refuses(pattern, dealing(0, 0), "part-17 would be left out")
	})
}

func TestOnRanksLinearCoversAllParts(t *testing.T) {
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		pattern, _ := writeParts(t, c, "", "1 1:1\n1 2:{rank}\n", "-1 1:1\n-1 3:2\n-1 1:4\n")
		part, err := c.Load(pattern, cluster.LoadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		loss, err := c.NewLinear(part.X, part.Y, objective.LinearOptions{AgentRows: part.AgentRows})
		if err != nil {
			t.Fatal(err)
		}
		if agents, dim := loss.Dims(); agents != 1 || dim != 3 || loss.Rows() != 2*c.Ranks()+1 {
			t.Errorf("%d agents, %d features and %d rows", agents, dim, loss.Rows())
		}
		_, err = c.NewLinear(part.X, part.Y, objective.LinearOptions{AgentRows: part.AgentRows, Intercept: c.Rank() == 1})
		checkMentions(t, err, "differ")
	})
}

func TestOnRanksPartsMayBeEmpty(t *testing.T) {
	const table, rows = "g,a,y\nu,1,M\nv,2,B\nw,,B\n", "M 0:1\nB 3:1\n"
	const emptyGzip = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x03\x00\x00\x00\x00\x00\x00\x00\x00\x00"
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		for _, files := range []struct {
			full, empty, owners string
			width, dropped      int
		}{
			{rows, "", "", 4, 0}, {rows, emptyGzip, "", 4, 0}, {rows, "# no rows\n", "", 4, 0},
			{table, "", "", 2, 0}, {table, "g,a,y\n", "", 2, 0}, {table, "g,a,y\nt,NA,M\n", "", 2, 1}, {table, "g,a,y\n", "g", 1, 0},
		} {
			// The last part is the empty one, and then the only other one.
			for _, full := range []int{c.Ranks() - 1, -1} {
				usual, last, isEmpty := files.full, files.empty, c.Rank() == c.Ranks()-1
				if full < 0 {
					usual, last, isEmpty, full = last, usual, !isEmpty, 1
				}
				pattern, _ := writeParts(t, c, "", usual, last)
				part, err := c.Load(pattern, cluster.LoadOptions{Read: dataset.Options{DropMissing: true, DropFirstLevel: true, AgentColumn: files.owners}})
				if err != nil {
					t.Fatal(files, err)
				}
				loss, err := c.NewLinear(part.X, part.Y, objective.LinearOptions{AgentRows: part.AgentRows})
				if err != nil {
					t.Fatal(files, err)
				}
				dropped := full*strings.Count(files.full, ",,") + (c.Ranks()-full)*files.dropped
				if own, width := part.X.Dims(); (own == 0) != isEmpty || width != files.width || loss.Rows() != 2*full || len(part.Classes) != 2 || part.RowsDropped != dropped {
					t.Errorf("%+v gave %d × %d of %d rows in %+v", files, own, width, loss.Rows(), part)
				}
			}
		}
	})
}
