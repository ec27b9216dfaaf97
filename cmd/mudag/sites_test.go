package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/testenv"
)

// exactly makes two fits of one problem comparable.
var exactly = []string{"--json", "--tol", "1e-12"}

func pooledFit(t *testing.T, table string, args []string) outcome {
	t.Helper()
	return mudag(t, slices.Concat(args, []string{writeFile(t, "pooled", table)})...)
}

func TestSitesFitThePooledData(t *testing.T) {
	parts, pooled := wards()
	parts[2] = reversed(parts[2])
	for name, c := range map[string]struct {
		command string
		flags   []string
	}{
		"logistic":    {"solve", labelled("ill", "--summary", "--weight-column", "weight")},
		"squared":     {"solve", labelled("score", "--loss", "squared", "--summary", "--method", "newton")},
		"poisson":     {"solve", labelled("visits", "--loss", "poisson", "--offset-column", "exposure", "--l1", "0.01")},
		"multinomial": {"solve", labelled("grade", "--loss", "multinomial", "--balance", "--l2", "0.01")},
		"gossip":      {"solve", labelled("grade", "--positive", "high", "--precondition", "full", "--l2", "0.01")},
		"path":        {"path", labelled("ill", "--points", "5")},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			all, args := newConsortium(t, parts...), slices.Concat([]string{c.command}, exactly, c.flags)
			want := pooledFit(t, pooled, args)
			// Each site has its own folds, so the point that they pick need not be the pooled data's.
			if args = append(args, "--model", "fit.json"); c.command == "path" {
				args = append(args, "--folds", "3")
			}
			wantPooled(t, all.run(t, args...), want)
			all.wantOneModel(t)
		})
	}
}

func TestSitesHaveOutputsAndColumnsOfTheirOwn(t *testing.T) {
	t.Parallel()
	parts, _ := wards()
	all := newConsortium(t, parts[0], parts[1], reversed(parts[2]))
	west, middle, east := all[0], all[1], all[2]
	west.flags = []string{"--json", "--trace", "steps.csv", "--threads", "2", "--send-log", "sent.log"}
	middle.flags = []string{"--checkpoint", "run.ckpt"}
	east.flags = []string{"--plot", "run.svg", "--label", "4", "--min-rows", "40"}
	west.write(t, "sent.log", "an earlier run\n")
	// The plot of a run that stops short needs a further solve at all sites.
	for code, limit := range map[int]string{0: "1000", 3: "2"} {
		_ = os.Remove(east.path("run.svg"))
		got := all.run(t, append([]string{"solve", "--model", "fit.json", "--max-steps", limit}, labelled("ill")...)...)
		r := decode[report.Solve](t, got[0].wantCode(t, code).stdout)
		if r.Site != "west" || len(r.Sites) != 3 || r.Agents != 3 || r.Edges != 2 || r.Rows != 280 {
			t.Errorf("west reports %+v", r)
		}
		wantParts(t, got[1].wantCode(t, code).stdout, `"middle" (this one)`, `"west"`, `"east"`, "90 of the sites' 280 rows", `label       column 6`)
		wantParts(t, got[2].wantCode(t, code).stdout, `"east" (this one)`, `label       column 4`)
		wantParts(t, readFile(t, east.path("run.svg")), "<svg")
		wantParts(t, readFile(t, west.path("steps.csv")), "\n2,")
		all.wantOneModel(t)
	}
	wantParts(t, readFile(t, west.path("sent.log")), "an earlier run\n", "\tmiddle\tsum\t")
	if own := mudag(t, "predict", east.path("fit.json"), east.path(marker)).wantCode(t, 0); own.stdout !=
		mudag(t, "predict", east.path("fit.json"), writeFile(t, "east.csv", parts[2])).wantCode(t, 0).stdout {
		t.Error("the order of a site's columns changes its predictions")
	}
}

func TestSitesThatDifferAreAllToldHow(t *testing.T) {
	parts, _ := wards()
	for _, c := range []struct {
		cause, table string
		flags        []string
	}{
		{`differ in --l2: site "middle" has "0.0001", but site "east" has "0.5"`, parts[2], []string{"--l2", "0.5"}},
		{"differ in --summary", parts[2], []string{"--summary"}},
		{"differ in the tolerance", parts[2], []string{"--tol", "1e-3"}},
		{`only site "middle" has "dose"; only site "east" has "mg"`, strings.Replace(parts[2], "dose", "mg", 1), nil},
		{`site "east" has fewer than 41 rows`, parts[2], []string{"--min-rows", "41"}},
	} {
		t.Run(c.cause, func(t *testing.T) {
			t.Parallel()
			all := newConsortium(t, parts[0], parts[1], c.table)
			all[2].flags = c.flags
			for i, o := range all.run(t, append([]string{"solve", "--model", "fit.json"}, labelled("ill")...)...) {
				o.wantError(t, 1, c.cause, `"east"`)
				if _, err := os.Stat(all[i].path("fit.json")); err == nil {
					t.Errorf("%s wrote a model", all[i].name)
				}
			}
		})
	}
}

func TestASiteKeepsItsFaultsToItself(t *testing.T) {
	parts, _ := wards()
	for cause, table := range map[string]string{
		`:42: column 2 ("dose"): "canary"`: parts[2] + "50," + marker + ",a,1,0,true,low,1,0\n",
		`needs two classes`:                strings.NewReplacer("true", marker, "false", "no").Replace(parts[2]) + "50,0,a,1,0,maybe,low,1,0\n",
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			got := newConsortium(t, parts[0], parts[1], table).run(t, append([]string{"solve"}, labelled("ill")...)...)
			got[2].wantError(t, 1, cause, marker)
			for _, o := range got[:2] {
				if o.wantError(t, 1, `site "east" stopped`); strings.Contains(o.stderr, `"`+marker) {
					t.Errorf("another site's cell is in %s", o.stderr)
				}
			}
		})
	}
}

func TestEverySiteNamesOneWithAWrongKey(t *testing.T) {
	t.Parallel()
	parts, _ := wards()
	all, args := newConsortium(t, parts...), append([]string{"solve", "--wait", "1s"}, labelled("ill")...)
	east := all[2]
	if err := os.Remove(east.path("key")); err != nil {
		t.Fatal(err)
	}
	newKey := strings.TrimSpace(mudag(t, "keygen", east.path("key")).wantCode(t, 0).stdout)
	east.start(t, args...)
	east.wait().wantError(t, 1, "no site has the key", newKey)

	// East now lists its new key, but has not told the others.
	east.write(t, "sites.toml", strings.Replace(readFile(t, east.path("sites.toml")), east.key, newKey, 1))
	got := all.run(t, args...)
	got[0].wantError(t, 1, `"east"`)
	got[1].wantError(t, 1, `"east"`, "refused")
	got[2].wantError(t, 1, `"middle"`)
}

func TestEverySiteNamesTheMissingOne(t *testing.T) {
	t.Parallel()
	parts, _ := wards()
	present := newConsortium(t, parts...)[:2]
	for _, s := range present {
		s.start(t, append([]string{"solve", "--json", "--wait", "1s"}, labelled("ill")...)...)
	}
	for _, o := range present.wait() {
		lines := strings.Split(strings.TrimSpace(o.stderr), "\n")
		o.wantError(t, 1, "waiting")
		wantParts(t, lines[len(lines)-1], `site "east"`, "1s")
	}
}

func TestAKilledSiteRejoins(t *testing.T) {
	parts, pooled := wards()
	parts[0], pooled = parts[0]+"50,0,A,1,0,true,low,1,0\n", pooled+"50,0,A,1,0,true,low,1,0\n"
	for name, flags := range map[string][]string{"afresh": nil, "from its checkpoint": {"--checkpoint", "run.ckpt", "--checkpoint-every", "1ms"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			all, args := newConsortium(t, parts...), slices.Concat([]string{"solve"}, exactly, labelled("ill", "--l2", "0.01", "--precondition", "diagonal"))
			want, east := pooledFit(t, pooled, args), all[2]
			all.delay(t, time.Millisecond)
			args = slices.Concat(args, flags, []string{"--model", "fit.json", "--trace", "steps.csv", "--send-log", "sent.log"})
			all.start(t, args...)
			await(t, "gossip", func() bool {
				log, _ := os.ReadFile(east.path("sent.log"))
				return strings.Count(string(log), "\tgossip\t") >= 20
			})
			if err := east.process.Process.Kill(); err != nil || east.wait().stdout != "" {
				t.Fatal("east was not killed in its run: ", err)
			}
			east.start(t, args...)
			got := all.wait()
			wantPooled(t, got, want)
			all.wantOneModel(t)
			for i, o := range got {
				trace := readFile(t, all[i].path("steps.csv"))
				if strings.Count(o.stderr, "warning: ") != 1 || strings.Count(trace, "step") != 1 || strings.Contains(trace, "\n1,") != (flags == nil) {
					t.Errorf("%s said\n%s\nand traced\n%.200s", all[i].name, o.stderr, trace)
				}
			}
			wantParts(t, got[0].stderr, `site "east" was restarted`)
		})
	}
}

func TestASignalAtOneSiteStopsAll(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send this signal")
	}
	t.Parallel()
	parts, _ := wards()
	all := newConsortium(t, parts...)
	args := append([]string{"solve", "--json", "--tol", "0", "--max-steps", "2000000000", "--send-log", "sent.log"}, labelled("ill", "--precondition", "diagonal")...)
	west := all[0]
	west.start(t, args...)
	await(t, "a notice", func() bool { return strings.Contains(west.stderr.String(), "waiting") })
	_ = west.process.Process.Signal(os.Interrupt)
	wantParts(t, west.wait().wantCode(t, 3).stdout, `"status":"cancelled"`)

	all.start(t, args...)
	west.awaitSums(t, 200)
	_ = west.process.Process.Signal(os.Interrupt)
	for _, o := range all.wait() {
		if r := decode[report.Solve](t, o.wantCode(t, 3).stdout); r.Status != "cancelled" || r.Steps == 0 {
			t.Errorf("a site reports %+v", r)
		}
	}
}

func TestSitesMayHaveUnlikeTiers(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no env")
	}
	t.Parallel()
	parts, pooled := wards()
	all, args := newConsortium(t, parts...), slices.Concat([]string{"solve"}, exactly, labelled("grade", "--loss", "multinomial", "--summary"))
	all[0].launch = []string{"env", "MUDAG_TIER=portable"}
	got := all.run(t, append(args, "--model", "fit.json")...)
	wantPooled(t, got, pooledFit(t, pooled, args))
	wantParts(t, got[0].stdout, `"tier":"portable"`)
	all.wantOneModel(t)
}

func TestSiteFlagsAreChecked(t *testing.T) {
	parts, _ := wards()
	s := newConsortium(t, parts...)[0]
	data, key, list := s.path(marker), s.path("key"), s.path("sites.toml")
	before := readFile(t, data) + readFile(t, key) + readFile(t, list)
	for _, command := range []string{"solve", "path"} {
		refuses := func(cause string, args ...string) {
			t.Helper()
			mudag(t, append([]string{command, "--sites", list, "--key", key}, args...)...).wantError(t, 2, cause)
		}
		for flag, value := range map[string]string{"--agents": "3", "--graph": "ring", "--split": "shuffle", "--agent-column": "1", "--agent-l2": data} {
			refuses(flag+" cannot go with --sites", data, flag, value)
		}
		for flag, value := range map[string]string{"--key": key, "--listen": s.address, "--wait": "1s", "--min-rows": "1", "--send-log": s.path("log")} {
			mudag(t, command, data, flag, value).wantError(t, 2, flag+" needs --sites")
		}
		mudag(t, command, data, "--sites", list).wantError(t, 2, "needs --key")
		refuses("built-in sample")
		refuses("standard input", "-")
		refuses("{rank}", "part-{rank}")
		refuses("--wait is 0s", data, "--wait", "0")
		refuses("--min-rows is 0", data, "--min-rows", "0")
		refuses("standard output", data, "--json", "--send-log", "-")
		refuses("both name", data, "--send-log", s.path("out"), "--checkpoint", s.path("out"))
		for _, input := range []string{data, key, list} {
			refuses("overwrite an input", data, "--send-log", input)
			refuses("overwrite an input", data, "--checkpoint", input)
		}
	}
	mudag(t, "keygen", key).wantError(t, 1, "never replaces")
	mudag(t, "keygen", "-").wantError(t, 2, "FILE")
	if readFile(t, data)+readFile(t, key)+readFile(t, list) != before {
		t.Error("an input was changed")
	}
	t.Setenv("OMPI_COMM_WORLD_SIZE", "4")
	mudag(t, "solve", data, "--sites", list, "--key", key).wantError(t, 2, "mpirun")
}

// a9aByLabel returns unequal parts, of which two have one class each.
func a9aByLabel(t *testing.T) []string {
	rows := slices.Collect(strings.Lines(readFile(t, testenv.PublicData(t, "a9a"))))
	slices.SortStableFunc(rows, func(a, b string) int { return strings.Compare(a[:2], b[:2]) })
	return []string{strings.Join(rows[:4000], ""), strings.Join(rows[4000:14000], ""), strings.Join(rows[14000:], "")}
}

// slowSites skips a test that only "make test-sites" runs.
func slowSites(t *testing.T) {
	if os.Getenv("MUDAG_SLOW_SITES") == "" {
		t.Skip("it takes long; make test-sites runs it")
	}
}

func TestSlowSitesReachA9aThroughADelay(t *testing.T) {
	slowSites(t)
	const optimum = 0.33334075206872 // all rows, σ = 1e-3
	parts := a9aByLabel(t)
	for _, method := range []string{"newton", "auto"} {
		t.Run(method, func(t *testing.T) {
			all := newConsortium(t, parts...)
			all.delay(t, 50*time.Millisecond)
			began := time.Now()
			got := all.run(t, "solve", "--l2", "1e-3", "--tol", "1e-8", "--method", method, "--json", "--model", "fit.json", "--send-log", "sent.log")
			t.Logf("%.2f s, with %d sums", time.Since(began).Seconds(), strings.Count(readFile(t, all[0].path("sent.log")), "\tsum\t"))
			for _, o := range got {
				if r := decode[report.Solve](t, o.wantCode(t, 0).stdout); !(r.Objective-optimum <= 1e-8 && r.Objective-optimum >= -1e-12) || r.Rows != 32561 {
					t.Errorf("%d rows reached %v", r.Rows, r.Objective)
				}
			}
			all.wantOneModel(t)
		})
	}
}

func TestSlowSitesMayHaveUnlikeArchitectures(t *testing.T) {
	slowSites(t)
	program := filepath.Join(t.TempDir(), "mudag")
	build := exec.CommandContext(t.Context(), "go", "build", "-o", program, ".")
	build.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	parts, pooled := wards()
	for i, args := range [][]string{
		append([]string{"solve"}, labelled("ill", "--summary")...),
		append([]string{"solve"}, labelled("grade", "--loss", "multinomial", "--l1", "0.01")...),
		append([]string{"solve"}, labelled("visits", "--loss", "poisson", "--precondition", "full")...),
		append([]string{"path"}, labelled("score", "--loss", "squared", "--points", "5")...),
	} {
		t.Run(fmt.Sprint(args), func(t *testing.T) {
			all, args := newConsortium(t, parts...), append(args, exactly...)
			emulated := all[i%len(all)]
			emulated.launch, emulated.program = []string{"qemu-aarch64"}, program
			wantPooled(t, all.run(t, args...), pooledFit(t, pooled, args))
			wantParts(t, emulated.stdout.String(), `"tier":"neon"`)
		})
	}
}
