package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mudag-go/mudag/internal/testenv"
)

// marker stands in whatever must not leave a site.
const marker = "canary"

// A site is a process with a folder of its own, in which its data is the file marker.
type site struct {
	name, dir, key string
	// address is empty for one that only dials out.
	address string
	// flags follow those that all sites are given, and launch comes before the program.
	flags, launch []string
	// program stands in for the test binary.
	program string

	process        *exec.Cmd
	stdout, stderr *transcript
}

type transcript struct {
	sync.Mutex
	text strings.Builder
}

func (t *transcript) Write(p []byte) (int, error) {
	t.Lock()
	defer t.Unlock()
	return t.text.Write(p)
}

func (t *transcript) String() string {
	t.Lock()
	defer t.Unlock()
	return t.text.String()
}

// A consortium is west, middle and east, linked in that order. East only dials out.
type consortium []*site

func newConsortium(t *testing.T, files ...string) (all consortium) {
	for i, name := range []string{"west", "middle", "east"} {
		s := &site{name: name, dir: t.TempDir()}
		if s.key = strings.TrimSpace(mudag(t, "keygen", s.path("key")).wantCode(t, 0).stdout); name != "east" {
			s.address = testenv.FreeAddress(t)
		}
		s.write(t, marker, files[i])
		all = append(all, s)
	}
	all.list(t)
	return all
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) write(t *testing.T, name, content string) {
	if err := os.WriteFile(s.path(name), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

// list gives every site the sites file.
func (all consortium) list(t *testing.T) {
	text := `links = [["west", "middle"], ["middle", "east"]]` + "\n"
	for _, s := range all {
		if text += fmt.Sprintf("[[site]]\nname = %q\nkey = %q\n", s.name, s.key); s.address != "" {
			text += fmt.Sprintf("address = %q\n", s.address)
		}
	}
	for _, s := range all {
		s.write(t, "sites.toml", text)
	}
}

// delay puts a relay before every site that listens.
func (all consortium) delay(t *testing.T, eachWay time.Duration) {
	for _, s := range all {
		if s.address != "" {
			s.flags = append(s.flags, "--listen", s.address)
			s.address = testenv.NewRelay(t, s.address, eachWay).Address()
		}
	}
	all.list(t)
}

// start takes the command and then the flags. A site that hangs is killed.
func (s *site) start(t *testing.T, args ...string) {
	t.Helper()
	alone := process(t, slices.Concat(args[:1], []string{marker, "--sites", "sites.toml", "--key", "key", "--threads", "1"}, args[1:], s.flags)...)
	if s.program != "" {
		alone.Args[0] = s.program
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	line := slices.Concat(s.launch, alone.Args)
	s.process, s.stdout, s.stderr = exec.CommandContext(ctx, line[0], line[1:]...), new(transcript), new(transcript)
	s.process.Env, s.process.Dir, s.process.Stdout, s.process.Stderr = alone.Env, s.dir, s.stdout, s.stderr
	if err := s.process.Start(); err != nil {
		t.Fatal(err)
	}
}

func (s *site) wait() outcome {
	_ = s.process.Wait()
	return outcome{s.process.ProcessState.ExitCode(), s.stdout.String(), s.stderr.String()}
}

// start begins with the site that the others dial, which spares them a second try.
func (all consortium) start(t *testing.T, args ...string) {
	t.Helper()
	for _, i := range []int{1, 0, 2} {
		all[i].start(t, args...)
	}
}

func (all consortium) wait() (outcomes []outcome) {
	for _, s := range all {
		outcomes = append(outcomes, s.wait())
	}
	return outcomes
}

func (all consortium) run(t *testing.T, args ...string) []outcome {
	t.Helper()
	all.start(t, args...)
	return all.wait()
}

// await polls until something has happened.
func await(t *testing.T, what string, hasHappened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !hasHappened(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain for ", what)
		}
	}
}

// awaitSums waits until a site with --send-log sent.log has logged so many.
func (s *site) awaitSums(t *testing.T, sums int) {
	t.Helper()
	await(t, "sums from "+s.name, func() bool {
		log, _ := os.ReadFile(s.path("sent.log"))
		return strings.Count(string(log), "\tsum\t") >= sums
	})
}

// wards returns three unequal tables and the pooled one. East lacks a level and a class.
func wards() (parts []string, pooled string) {
	const header = "age,dose,ward,weight,exposure,ill,grade,visits,score\n"
	random := rand.New(rand.NewPCG(3, 4))
	pooled = header
	for i, rows := range []int{150, 90, 40} {
		var text strings.Builder
		for range rows {
			age, dose, ward := 50+10*random.NormFloat64()+5*float64(i), random.NormFloat64(), (i+random.IntN(3-i/2))%3
			z := (age-55)/15 - dose/2 + float64(ward)/3
			noisy := z + 1.5*random.NormFloat64()
			grade := []string{"low", "mid", "high"}[int(max(0, min(2-float64(i/2), noisy+1)))]
			fmt.Fprintf(&text, "%.3f,%.4f,%c,%d,%.2f,%t,%s,%d,%.4f\n", age, dose, 'a'+ward, 1+random.IntN(3), random.Float64(),
				noisy > 0, grade, int(math.Exp(z/2)*2*random.Float64()+0.5), noisy)
		}
		parts, pooled = append(parts, header+text.String()), pooled+text.String()
	}
	return parts, pooled
}

// labelled returns the flags that fit one of the wards' labels on age, dose and ward.
func labelled(label string, flags ...string) []string {
	others := slices.DeleteFunc([]string{"weight", "exposure", "ill", "grade", "visits", "score"}, func(column string) bool {
		return column == label || slices.Contains(flags, column)
	})
	return append([]string{"--label", label, "--ignore", strings.Join(others, ","), "--intercept"}, flags...)
}

// reversed turns a table's columns round.
func reversed(table string) string {
	var text strings.Builder
	for line := range strings.Lines(table) {
		cells := strings.Split(strings.TrimSpace(line), ",")
		slices.Reverse(cells)
		fmt.Fprintln(&text, strings.Join(cells, ","))
	}
	return text.String()
}

// answer is the part of the JSON of solve or path that depends on the problem alone.
type answer struct {
	Status           string
	Rows             int
	Columns, Classes []string
	Objective        float64
	Intercept        float64
	X                []float64
	ClassX           [][]float64 `json:"class_x"`
	L1               float64
	CVLoss           float64 `json:"cv_loss"`
	Path             []answer
	Summary          struct {
		Coefficients []struct {
			Estimate float64
			StdError float64 `json:"std_error"`
		}
		Deviance float64
	}
}

func (a answer) figures() []float64 {
	all := slices.Concat([]float64{a.Intercept, a.L1, a.Summary.Deviance}, a.X, slices.Concat(a.ClassX...))
	for _, c := range a.Summary.Coefficients {
		all = append(all, c.Estimate, c.StdError)
	}
	for _, point := range a.Path {
		all = append(append(all, point.Objective), point.figures()...)
	}
	return all
}

// wantPooled expects all sites to give the same answer, to the bit, and one near that of the pooled data.
func wantPooled(t *testing.T, outcomes []outcome, pooled outcome) {
	t.Helper()
	want, got := decode[answer](t, pooled.wantCode(t, 0).stdout), decode[answer](t, outcomes[0].wantCode(t, 0).stdout)
	for _, o := range outcomes[1:] {
		if other := decode[answer](t, o.wantCode(t, 0).stdout); fmt.Sprint(other) != fmt.Sprint(got) {
			t.Errorf("one site has\n%v\nand another\n%v", got, other)
		}
	}
	isNear := func(a, b float64) bool { return math.Abs(a-b) <= 1e-4*max(1, math.Abs(b)) }
	if got.Rows != want.Rows || !slices.Equal(got.Columns, want.Columns) || !slices.Equal(got.Classes, want.Classes) ||
		!(math.Abs(got.Objective-want.Objective) <= 1e-10) || !slices.EqualFunc(got.figures(), want.figures(), isNear) {
		t.Errorf("the sites have\n%v\nbut the pooled data gives\n%v", got, want)
	}
}

// wantOneModel expects the same file fit.json at all sites, and nothing half written beside it.
func (all consortium) wantOneModel(t *testing.T) {
	t.Helper()
	for _, s := range all {
		if got, want := readFile(t, s.path("fit.json")), readFile(t, all[0].path("fit.json")); got != want {
			t.Errorf("%s has the model\n%s\nbut %s has\n%s", s.name, got, all[0].name, want)
		}
		if left, _ := filepath.Glob(s.path(".*")); left != nil {
			t.Errorf("%v was left behind", left)
		}
	}
}
