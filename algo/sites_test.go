package algo_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/internal/ranks"
	"github.com/mudag-go/mudag/internal/testenv"
)

// A tap keeps what a site sends, and counts the times that rank 0 waits for its first child.
type tap struct {
	ranks.Transport
	sent       bytes.Buffer
	roundTrips int
	hasSent    bool
}

func (p *tap) Send(to int, kind string, message []byte) error {
	p.sent.Write(message)
	p.hasSent = true
	return p.Transport.Send(to, kind, message)
}

func (p *tap) Receive(from int, kind string, message []byte) error {
	if p.hasSent {
		p.roundTrips, p.hasSent = p.roundTrips+1, false
	}
	return p.Transport.Receive(from, kind, message)
}

// onSites runs work on three in a line, with rank 0 in the middle, and returns their taps.
func onSites(isRerun bool, wrap func(ranks.Transport) ranks.Transport, work func(*cluster.Cluster)) (taps []*tap) {
	var all sync.WaitGroup
	for rank, transport := range ranks.SitesInMemory(3) {
		if wrap != nil {
			transport = wrap(transport)
		}
		taps = append(taps, &tap{Transport: transport})
		c := must(cluster.Over(taps[rank], cluster.Layout{
			Names: []string{"middle", "east", "west"}, Links: [][2]int{{0, 1}, {0, 2}}, Rank: rank, MinRows: 1, IsRerun: isRerun,
		}))
		all.Go(func() {
			defer c.Close()
			work(c)
		})
	}
	all.Wait()
	return taps
}

func siteTable(loss objective.Loss) table {
	tb := familyTable(loss)
	tb.sortByLabel()
	tb.Agents, tb.AgentRows = 3, []int{90, 20, 50}
	return tb
}

// checkAlike holds what the sites or ranks found against rank 0's, to the last bit.
func checkAlike(t *testing.T, c *cluster.Cluster, found string) {
	t.Helper()
	all, err := ranks.Gather(ranks.Unwrap(c), "found", found)
	if err != nil || found != all[0] {
		t.Errorf("rank %d has\n%s\nand the ranks have %v\n%v", c.Rank(), found, all, err)
	}
}

func describeAnswer(r *algo.Result) string {
	return fmt.Sprint(r.Status, r.Steps, r.Objective, r.Bound, r.X, r.Intercept, r.Intercepts, r.Summary)
}

// Ranks would deal so many columns out, and so send to sites that are not neighbours.
func TestSitesMixWideStatesAlongTheirLinks(t *testing.T) {
	tb := noisyTable(4, 60, 130, objective.LinearOptions{Agents: 3, L2: 0.1})
	onSites(false, nil, func(c *cluster.Cluster) {
		s := algo.Settings{Method: algo.Mudag, RoundsPerMix: 6, Precondition: algo.NoPreconditioner}
		if _, err := algo.Solve(t.Context(), tb.problemOn(c, "star"), s); err != nil {
			t.Error(err)
		}
	})
}

func TestSitesFitEveryFamilyInFewRoundTrips(t *testing.T) {
	eachFamily(t, func(t *testing.T, small table) {
		tb := siteTable(small.Loss)
		for _, s := range []algo.Settings{{Method: algo.Newton}, {}, {Precondition: algo.Diagonal}, {Summary: true}} {
			taps := onSites(false, nil, func(c *cluster.Cluster) {
				r, err := algo.Solve(t.Context(), tb.problemOn(c, "star"), s)
				if err != nil || tb.value(tb.point(r), 0)-tb.optimum() > 1e-8 {
					t.Errorf("%+v: %v\n%+v", s, err, r)
					return
				}
				checkAlike(t, c, describeAnswer(r))
			})
			if t.Log(s.Method, s.Precondition, s.Summary, taps[0].roundTrips); s.Method == algo.Newton && taps[0].roundTrips > 22 {
				t.Errorf("Newton's method took %d round trips", taps[0].roundTrips)
			}
		}
	})
}

func TestSitesSendNoCell(t *testing.T) {
	tb := siteTable(objective.Poisson)
	tb.L2 = 0
	tb.rescale(1, 1, 1e7)
	taps := onSites(false, nil, func(c *cluster.Cluster) {
		if _, err := algo.Solve(t.Context(), tb.problemOn(c, "star"), algo.Settings{Summary: true, Checkpoint: filepath.Join(t.TempDir(), "private")}); err != nil {
			t.Error(err)
		}
	})
	for _, p := range taps {
		for _, cell := range slices.Concat(tb.a.RawMatrix().Data, tb.Offsets) {
			if bytes.Contains(p.sent.Bytes(), binary.LittleEndian.AppendUint64(nil, math.Float64bits(cell))) || bytes.Contains(p.sent.Bytes(), fmt.Append(nil, cell)) {
				t.Fatalf("rank %d sent the cell %v", p.Rank(), cell)
			}
		}
		if bytes.Contains(p.sent.Bytes(), []byte("private")) {
			t.Errorf("rank %d sent a path", p.Rank())
		}
	}
}

func TestSitesNameASeparatingIndicator(t *testing.T) {
	tb := siteTable(objective.Logistic)
	tb.L2 = 0
	tb.setColumn(2, func(i int) float64 { return max(float64(i%2), tb.labels[i]) })
	onSites(false, nil, func(c *cluster.Cluster) {
		_, err := algo.Solve(t.Context(), tb.problemOn(c, "star"), algo.Settings{})
		checkMentions(t, err, "feature 3 (counting from 1) makes some of the rows separable")
	})
}

func TestSitesHearOfFaultsButNotOfCells(t *testing.T) {
	tb := siteTable(objective.Squared)
	onSites(false, nil, func(c *cluster.Cluster) {
		s := algo.Settings{MaxSteps: 50 + c.Rank()/2}
		_, err := algo.Solve(t.Context(), tb.problemOn(c, "star"), s)
		checkMentions(t, err, `the sites differ in the step limit: site "middle" has 50, but site "west" has 51`)
	})
	onSites(false, nil, func(c *cluster.Cluster) {
		var own error
		if c.Rank() == 1 {
			own = errors.New("a secret cell")
		}
		if err := c.Agree(own); !errors.Is(err, own) && own != nil {
			t.Errorf("the site's own error became %v", err)
		} else if own == nil && (err == nil || strings.Contains(err.Error(), "secret") || !strings.Contains(err.Error(), `site "east" stopped`)) {
			t.Errorf("another site heard %v", err)
		}
	})
	onSites(false, nil, func(c *cluster.Cluster) {
		_, err := algo.Solve(t.Context(), tb.problemOn(c, "ring"), algo.Settings{Method: algo.NIDS})
		checkMentions(t, err, "which have no link")
	})
}

// A run is cut ever later. Then one site has lost its file, and the work is done again.
func TestSitesGoOnFromTheNewestCheckpoint(t *testing.T) {
	tb := siteTable(objective.Logistic)
	tb.L2 = 0.1
	for _, s := range []algo.Settings{{}, {Precondition: algo.NoPreconditioner}} {
		spared := 0
		for trial, wasCut := 0, true; wasCut; trial++ {
			dir, link := t.TempDir(), &testenv.Link{Lasts: 40 + trial*trial*trial*3}
			solve := func(c *cluster.Cluster, progress func(algo.Progress)) (*algo.Result, error) {
				own := s
				own.Checkpoint, own.CheckpointEvery, own.Progress = filepath.Join(dir, strconv.Itoa(c.Rank())), 1, progress
				return algo.Solve(t.Context(), tb.problemOn(c, "star"), own)
			}
			onSites(false, func(plain ranks.Transport) ranks.Transport {
				if plain.Rank() != trial%3 {
					return plain
				}
				link.Transport = plain
				return link
			}, func(c *cluster.Cluster) { _, _ = solve(c, nil) })
			wasCut = link.Lasts < 0
			_ = os.Remove(filepath.Join(dir, strconv.Itoa(trial/3%3)))
			onSites(true, nil, func(c *cluster.Cluster) {
				taken := 0
				r, err := solve(c, func(algo.Progress) { taken++ })
				if err != nil || tb.value(tb.point(r), 0)-tb.optimum() > 1e-8 {
					t.Errorf("trial %d: %v\n%+v", trial, err, r)
					return
				}
				if checkAlike(t, c, describeAnswer(r)); c.Rank() == 0 {
					spared += r.Steps - taken
				}
			})
		}
		if spared == 0 {
			t.Errorf("%+v: no run went on from a checkpoint", s)
		}
	}
}

// Under mpirun this runs on unlike tiers too, whose rounding must not lead the ranks apart.
func TestOnRanksEveryMixEndsAlike(t *testing.T) {
	mixes := 6
	if more, err := strconv.Atoi(os.Getenv("MUDAG_MIXES")); err == nil {
		mixes = more
	} else if world != nil {
		mixes = 60
	}
	onRanks(t, func(t *testing.T, c *cluster.Cluster) {
		for seed := range uint64(mixes) {
			rng := rand.New(rand.NewPCG(seed, 37))
			tb, graph, description := pick(rng, hardMix, familyMix)(seed)
			if tb.Agents < c.Ranks() {
				tb.Agents, tb.AgentRows = 4, nil
			}
			s := pick(rng, algo.Settings{}, algo.Settings{Method: algo.Newton, Summary: tb.l1 == 0}, algo.Settings{Precondition: algo.Diagonal})
			if s.Precondition != "" && tb.l1 == 0 {
				s.Precondition = pick(rng, preconditioners...)
			}
			s.MaxSteps = 300
			p, found := tb.problemOn(c, graph), ""
			if seed%8 == 7 {
				p.Regularizer, s.Summary = nil, false
				r, _ := algo.SolvePath(t.Context(), p, algo.PathSettings{Solver: s, Points: 6})
				for i := 0; r != nil && i < len(r.Points); i++ {
					found += fmt.Sprint(r.Points[i].L1, r.Points[i].Status, r.Points[i].X)
				}
			} else if r, _ := algo.Solve(t.Context(), p, s); r != nil {
				found = describeAnswer(r)
			}
			if checkAlike(t, c, found); t.Failed() {
				t.Fatalf("seed %d, %s, %+v", seed, description, s)
			}
		}
	})
}

func TestEachSiteSeesProgressAsOftenAsItAsked(t *testing.T) {
	tb := siteTable(objective.Squared)
	onSites(false, nil, func(c *cluster.Cluster) {
		calls, every := 0, []int{4, 6, 12}[c.Rank()]
		s := algo.Settings{Method: algo.NIDS, Tolerance: algo.NoTolerance, MaxSteps: 24, ProgressEvery: every, Progress: func(algo.Progress) { calls++ }}
		if _, err := algo.Solve(t.Context(), tb.problemOn(c, "star"), s); err != nil || calls != 24/every {
			t.Errorf("%d calls at one in %d steps: %v", calls, every, err)
		}
	})
}
