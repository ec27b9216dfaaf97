// Command peers times Mudag's kernels beside Eigen, OpenBLAS, SciPy and gonum on
// the same inputs, and beside the machine's own limits. Its whole/ rows time the
// command beside LIBLINEAR, its load/ rows the reader beside scikit-learn, and
// its ranks/ rows two MPI ranks beside two threads. Its parts/ rows set a step beside
// its gradients and mixes, its compressed/ rows a run on a bzip2 file beside one on its
// text, and its netlib/ rows the two builds. Its scaling/ rows show how time
// and memory grow. Its fit/ rows time whole fits in memory beside glum, glmnet,
// LIBLINEAR and scikit-learn, and its path/, poisson/ and multinomial/ rows do the
// same for those models. The row multinomial/sector alone takes minutes.
// It fails if an answer differs, but not if a target is missed. It runs in the
// repository's top folder:
//
//	make bench-peers BENCH_FLAGS='[-data DIR] [-only REGEXP] [-markdown FILE] [-chart FILE]'
//
// On Debian it needs g++, pkg-config, libeigen3-dev, libopenblas-dev,
// python3-scipy, python3-sklearn, liblinear-tools, libopenmpi-dev and openmpi-bin.
// The fits in memory need liblinear-dev, r-cran-glmnet, and conda-forge's glum and scikit-learn.
// The compiled peers are kept in the user's cache folder.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/cpuid/v2"

	"github.com/mudag-go/mudag/blas"
	"github.com/mudag-go/mudag/internal/simd"
	"github.com/mudag-go/mudag/kernels"
)

// A section runs those of its rows that the suite selects, and returns its tables.
type section func(ctx context.Context, s *suite) ([]table, error)

var sections = []section{
	compareKernels, compareParts, compareThreads, compareWhole, compareCompressed, compareFits, compareLoading, compareScaling, compareRanks, compareBLAS,
}

// A suite is one run's options, and what its sections have found.
type suite struct {
	dataDir, graphDir, python, fitPython string
	only                                 *regexp.Regexp
	// budget is how long a row's finalists keep taking turns.
	budget   time.Duration
	progress io.Writer

	tempDir  string
	versions []string
	outcomes []outcome
}

func main() {
	s := &suite{progress: os.Stderr, only: regexp.MustCompile("")}
	flag.StringVar(&s.dataDir, "data", "../shared/data", "`folder` of the public data sets")
	flag.StringVar(&s.graphDir, "graphs", "testdata", "`folder` of the gap-*.edges files")
	flag.StringVar(&s.python, "python", "/usr/bin/python3", "`interpreter` that has SciPy")
	flag.StringVar(&s.fitPython, "fit-python", "python3", "`interpreter` that has glum and scikit-learn 1.8 or later")
	flag.DurationVar(&s.budget, "time", time.Second, "how long to repeat each row's trials")
	flag.Func("only", "run the rows whose names match this `regexp`", func(pattern string) (err error) {
		s.only, err = regexp.Compile(pattern)
		return err
	})
	markdown := flag.String("markdown", "", "write the tables to this `file` too")
	chart := flag.String("chart", "", "draw the one-thread rows in this .png or .svg `file`")
	served := flag.String("serve", "", "act as the child process that runs Mudag on this `row`")
	probed := flag.String("probe", "", "act as the child process that measures this `JSON` request")
	rankProbed := flag.String("rank-probe", "", "act as a rank that measures this `JSON` request")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}

	var err error
	switch {
	case *served != "":
		err = s.serveRow(*served)
	case *probed != "":
		err = answerProbe(os.Stdout, *probed)
	case *rankProbed != "":
		err = answerRankProbe(os.Stdout, *rankProbed)
	default:
		err = s.run(*markdown, *chart)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "peers:", err)
		os.Exit(1)
	}
}

func (s *suite) run(markdownPath, chartPath string) (err error) {
	if err := errors.Join(simd.ErrTier, checkChartPath(chartPath)); err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if s.tempDir, err = os.MkdirTemp("", "mudag-peers-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(s.tempDir)) }()

	var tables []table
	for _, compare := range sections {
		found, err := compare(ctx, s)
		if err != nil {
			return err
		}
		for _, t := range found {
			t.writeText(os.Stdout) // at once, so that a later failure does not lose it
		}
		tables = append(tables, found...)
	}
	if len(tables) == 0 {
		return fmt.Errorf("no row matches %q", s.only)
	}
	var markdown bytes.Buffer
	machine := s.machineTable()
	machine.writeText(os.Stdout)
	for _, t := range append([]table{machine}, tables...) {
		t.writeMarkdown(&markdown)
	}
	if markdownPath != "" {
		if err := os.WriteFile(markdownPath, markdown.Bytes(), 0o644); err != nil {
			return err
		}
	}
	if chartPath != "" {
		return drawChart(chartPath, s.outcomes)
	}
	return nil
}

func (s *suite) noteVersion(version string) {
	if !slices.Contains(s.versions, version) {
		s.versions = append(s.versions, version)
	}
}

func cpuName() string {
	return fmt.Sprintf("%s, family %d, model %d", strings.TrimSpace(cpuid.CPU.BrandName), cpuid.CPU.Family, cpuid.CPU.Model)
}

func (s *suite) machineTable() table {
	t := table{title: "Machine", header: []string{"Part", "Version"}}
	t.add("CPU", fmt.Sprintf("%s; %d cores", cpuName(), runtime.NumCPU()))
	t.add("Mudag", fmt.Sprintf("tier %s, %s BLAS, %s %s/%s", kernels.Tier(), blas.Backend(), runtime.Version(), runtime.GOOS, runtime.GOARCH))
	for _, version := range slices.Sorted(slices.Values(s.versions)) {
		name, rest, _ := strings.Cut(version, " ")
		t.add(name, rest)
	}
	var peak float64
	for _, o := range s.outcomes {
		peak = max(peak, o.flops/o.seconds(fmaPeak))
	}
	if peak > 0 {
		t.add("FMA peak", fmt.Sprintf("%.0f GFLOP/s on one core", peak/1e9))
	}
	return t
}
