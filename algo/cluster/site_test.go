package cluster_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/ranks"
)

// marker stands in whatever must not leave a site.
const marker = "canary"

// A site records what it sends, and how its load ends.
type site struct {
	cluster.Transport
	sent     []byte
	received int
	part     *dataset.Part
	err      error
}

func (s *site) Send(to int, kind string, message []byte) error {
	s.sent = append(s.sent, message...)
	return s.Transport.Send(to, kind, message)
}

func (s *site) Receive(from int, kind string, message []byte) error {
	s.received++
	return s.Transport.Receive(from, kind, message)
}

func (s *site) Close(cause error) {
	s.sent = fmt.Append(s.sent, cause)
	s.Transport.Close(cause)
}

func writeData(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), marker+"-{rank}")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// loadAtSites loads at west, middle and east, which are linked in that order.
func loadAtSites(t *testing.T, opts cluster.LoadOptions, files [3]string) (sites [3]site) {
	var all sync.WaitGroup
	for rank, transport := range ranks.SitesInMemory(len(files)) {
		s, path := &sites[rank], writeData(t, files[rank])
		s.Transport = transport
		c, err := cluster.Over(s, cluster.Layout{Names: []string{"west", "middle", "east"}, Links: [][2]int{{0, 1}, {1, 2}}, Rank: rank})
		if err != nil {
			t.Fatal(err)
		}
		all.Go(func() {
			defer c.Close()
			s.part, s.err = c.Load(path, opts)
		})
	}
	all.Wait()
	return sites
}

func tenOf(twoRows string) string { return strings.Repeat(twoRows, 5) }

func TestSitesLoadTheirPartsOfThePooledData(t *testing.T) {
	const header = "g,a,w,b,y\n"
	west, middle, east := tenOf("v,1,2,0,M\nv,0,1,7,M\n"), tenOf("u,3,1,4,B\nw,5,3,6,B\n"), tenOf("t,8,1,9,M\nv,2,2,3,C\n")
	for name, c := range map[string]struct {
		read   dataset.Options
		files  [3]string
		pooled string
	}{
		"features and classes": {files: [3]string{tenOf("1 1:1\n1 2:2\n"), tenOf("0 0:3\n0 1:4\n"), tenOf("1 5:5\n0 1:6\n")}},
		"an order of numbers": {
			dataset.Options{Label: "y"},
			[3]string{"a,b,y\n" + tenOf("1,2,0\n3,0,1\n"), "y,b,a\n" + tenOf("0,5,4\n1,7,6\n"), "b,y,a\n" + tenOf("9,1,8\n2,1,0\n")},
			"a,b,y\n" + tenOf("1,2,0\n3,0,1\n") + tenOf("4,5,0\n6,7,1\n") + tenOf("8,9,1\n0,2,1\n"),
		},
		"levels and an order": {
			dataset.Options{Label: "y", WeightColumn: "w", DropFirstLevel: true},
			[3]string{header + west, "Ward " + marker + "\n# " + marker + "\ny,b,w,a,g\n" + tenOf("B,4,1,3,u\nB,6,3,5,w\n"), header + east},
			header + west + middle + east,
		},
		"numbers for names": {files: [3]string{"0,1,2\n" + tenOf("1.5,2,0\n3,0.5,1\n"), "0,1,2\n" + tenOf("4.5,5,0\n6,7.5,1\n"), "0,1,2\n" + tenOf("8.5,9,1\n0,2.5,1\n")},
			pooled: "0,1,2\n" + tenOf("1.5,2,0\n3,0.5,1\n") + tenOf("4.5,5,0\n6,7.5,1\n") + tenOf("8.5,9,1\n0,2.5,1\n")},
	} {
		t.Run(name, func(t *testing.T) {
			if c.pooled == "" {
				c.pooled = strings.Join(c.files[:], "")
			}
			want, err := dataset.Load(writeData(t, c.pooled), c.read)
			if err != nil {
				t.Fatal(err)
			}
			for rank, s := range loadAtSites(t, cluster.LoadOptions{Read: c.read}, c.files) {
				got, from := s.part, 10*rank
				switch {
				case s.err != nil:
					t.Fatal(s.err)
				case got.Agents != 3 || got.FirstAgent != rank || !slices.Equal(got.AgentRows, []int{10}):
					t.Errorf("site %d has agents from %d of %d, with %v rows", rank, got.FirstAgent, got.Agents, got.AgentRows)
				case !mat.Equal(got.X, want.X.SliceRows(from, from+10)) || !slices.Equal(got.Y, want.Y[from:][:10]):
					t.Errorf("site %d has labels %v and\n%v", rank, got.Y, mat.Formatted(got.X))
				case !reflect.DeepEqual(got.Schema, want.Schema) || !slices.Equal(got.Classes, want.Classes):
					t.Errorf("got %v and %+v\nwant %v and %+v", got.Classes, got.Schema, want.Classes, want.Schema)
				case bytes.Contains(s.sent, []byte(marker)):
					t.Errorf("site %d sent its path or title: %s", rank, s.sent)
				}
			}
		})
	}
}

func TestSitesThatDifferAreToldHowBeforeALevelIsSent(t *testing.T) {
	rows := tenOf("1," + marker + ",0\n2,other,1\n")
	table := "a,g,y\n" + rows
	for _, c := range []struct {
		usual, east, cause string
		read               dataset.Options
	}{
		{table, tenOf("1 1:1\n0 2:1\n"), "one is csv and the other libsvm", dataset.Options{}},
		{table, rows, `the other, site "east", has none`, dataset.Options{}},
		{table, "b,g,y\n" + rows, `only site "west" has "a"; only site "east" has "b"`, dataset.Options{}},
		{table, "a,y\n" + tenOf("1,0\n2,1\n"), `2 and 1 feature columns; only site "west" has "g"`, dataset.Options{}},
		{table, "a,g,z\n" + rows, `the label is column 3, "y", in one and 3, "z"`, dataset.Options{}},
		{table, "g,a,y\n" + rows, `column 1, "g", holds numbers or True and False in one, but text in the other, site "west"`, dataset.Options{}},
		{"a,y\n" + tenOf("1,0\n2,1\n"), "a,y\n" + tenOf("1,"+marker+"\n2,no\n"), `only site "east" has words`, dataset.Options{}},
		{table, "3," + marker + ",1\n" + rows, `that of site "east" is not shown`, dataset.Options{Header: new(true)}},
		{"3," + marker + ",1\n" + rows, table, `that of site "west" is not shown`, dataset.Options{Header: new(true)}},
	} {
		for _, s := range loadAtSites(t, cluster.LoadOptions{Read: c.read}, [3]string{c.usual, c.usual, c.east}) {
			checkMentions(t, s.err, `site "west" and site "east" differ`)
			checkMentions(t, s.err, c.cause)
			if strings.Contains(fmt.Sprint(string(s.sent), s.err), marker) {
				t.Errorf("a cell is in %q or in what was sent: %s", s.err, s.sent)
			}
		}
	}
}

func TestASiteFindsItsOwnFaultsAlone(t *testing.T) {
	const header, stopped, few = "a,w,y\n", `site "east" stopped`, `site "east" has fewer than 10 rows`
	rows, measurements := tenOf("1,1,0\n2,1,1\n"), ""
	for i := range 10 {
		measurements += fmt.Sprintf("1,1,987.%d\n", i)
	}
	weighted := dataset.Options{WeightColumn: "w"}
	refuseSevens := func(own *dataset.Data) error {
		if slices.Contains(own.Y, 7) {
			return errors.New(marker)
		}
		return nil
	}
	for _, c := range []struct {
		east, there, elsewhere string
		opts                   cluster.LoadOptions
	}{
		{header + rows + marker + ",1,0\n", `:12: column 1 ("a"): "canary"`, stopped, cluster.LoadOptions{}},
		{header + "1,1,0\n", few, few, cluster.LoadOptions{}},
		{header, "no rows", few, cluster.LoadOptions{}},
		{"", few, few, cluster.LoadOptions{}},
		{header + tenOf("1,0,0\n2,1,1\n"), few, few, cluster.LoadOptions{Read: weighted}},
		{header + measurements, "10 different values in 10 rows", stopped, cluster.LoadOptions{}},
		{header + tenOf("1,1,"+marker+"\n2,1,no\n"), "a regression needs numbers", stopped, cluster.LoadOptions{Regression: true}},
		{header + rows + "1,1,7\n", marker, stopped, cluster.LoadOptions{CheckSite: refuseSevens}},
	} {
		sites := loadAtSites(t, c.opts, [3]string{header + rows, header + rows, c.east})
		east := sites[2]
		if checkMentions(t, east.err, c.there); east.received > 0 || !strings.HasPrefix(string(east.sent), c.elsewhere) || bytes.Contains(east.sent, []byte(marker)) {
			t.Errorf("for %q it waited for %d messages, and sent %s", east.err, east.received, east.sent)
		}
		checkMentions(t, sites[0].err, c.elsewhere)
		checkMentions(t, sites[1].err, c.elsewhere)
	}
}
