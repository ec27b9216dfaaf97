package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/klauspost/cpuid/v2"

	"github.com/mudag-go/mudag/kernels"
)

// compareKernels is the section of the one-thread rows.
func compareKernels(ctx context.Context, s *suite) ([]table, error) {
	for _, r := range allRows() {
		if !s.only.MatchString(r.name) {
			continue
		}
		if r.avx2 && kernels.Tier() != "avx512" {
			fmt.Fprintf(s.progress, "%s is left out: the tier is %s\n", r.name, kernels.Tier())
			continue
		}
		fmt.Fprintln(s.progress, r.name)
		o, err := s.compareRow(ctx, r)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", r.name, err)
		}
		s.outcomes = append(s.outcomes, o)
	}
	if len(s.outcomes) == 0 {
		return nil, nil
	}
	return []table{variantsTable(s.outcomes), limitsTable(s.outcomes), targetsTable(s.outcomes)}, nil
}

func (s *suite) compareRow(ctx context.Context, r row) (o outcome, err error) {
	j, err := r.prepare(s)
	if err != nil {
		return o, err
	}
	defer j.close()
	dir, err := os.MkdirTemp(s.tempDir, "")
	if err != nil {
		return o, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	args, err := j.export(dir)
	if err != nil {
		return o, err
	}
	commands, err := s.peerCommands(ctx, r, j, args)
	if err != nil {
		return o, err
	}

	children, err := startChildren(commands)
	if err != nil {
		return o, err
	}
	defer func() { err = errors.Join(err, closeChildren(children)) }()

	var contenders []*contender
	if !r.avx2 {
		contenders = j.contenders
	}
	var started []string
	for _, c := range children {
		// Two core types may lead OpenBLAS to the same kernels.
		if !slices.Contains(started, c.version) {
			started, contenders = append(started, c.version), append(contenders, c.contenders...)
		}
		if c.version != string(mudag) {
			s.noteVersion(c.version)
		}
	}
	s.noteVersion(gonumVersion())

	// gonum would spread a product over every core.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	runtime.GC()
	winners, err := race(ctx, contenders, j.steps, s.budget)
	o = outcome{row: r, flops: j.flops / j.units, bytes: j.bytes, units: j.units, best: map[side]timing{}}
	for name, c := range winners {
		o.best[name] = timing{c.variant, c.seconds() / j.units}
	}
	return o, err
}

// peerCommands returns the children for a row. If Mudag needs one, it is first.
func (s *suite) peerCommands(ctx context.Context, r row, j *job, args []string) ([]*exec.Cmd, error) {
	var commands []*exec.Cmd
	add := func(setting, path string, args ...string) {
		cmd := exec.CommandContext(ctx, path, args...)
		cmd.Env = peerEnvironment(setting)
		commands = append(commands, cmd)
	}
	if r.avx2 {
		self, err := os.Executable()
		if err != nil {
			return nil, err
		}
		add("MUDAG_TIER=avx2", self, "-serve", r.name, "-data", s.dataDir, "-graphs", s.graphDir)
	} else {
		add(coreTypes()[0], s.python, append([]string{"-I", "-c", pythonSource}, args...)...)
	}
	for _, p := range []program{eigenProgram, limitsProgram} {
		path, err := s.build(ctx, p, r.avx2)
		if err != nil {
			return nil, err
		}
		add("", path, args...)
	}
	if j.floats["a.rows"] != nil || j.floats["w.rows"] != nil {
		path, err := s.build(ctx, openBLASProgram, false)
		if err != nil {
			return nil, err
		}
		for _, setting := range coreTypes() {
			add(setting, path, args...)
		}
	}
	return commands, nil
}

// coreTypes returns a setting for each family of OpenBLAS kernels that this CPU
// can run, widest first, since OpenBLAS falls back on slow ones for a CPU that
// is newer than itself. The last, empty one leaves the choice to OpenBLAS.
func coreTypes() []string {
	var settings []string
	if cpuid.CPU.Supports(cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512BW, cpuid.AVX512VL) {
		settings = append(settings, "OPENBLAS_CORETYPE=SkylakeX")
		if cpuid.CPU.Supports(cpuid.AVX512BF16) {
			settings = append(settings, "OPENBLAS_CORETYPE=Cooperlake")
		}
	}
	if cpuid.CPU.Supports(cpuid.AVX2, cpuid.FMA3) {
		settings = append(settings, "OPENBLAS_CORETYPE=Haswell", "OPENBLAS_CORETYPE=Zen")
	}
	return append(settings, "")
}

// peerEnvironment drops inherited OpenBLAS settings, which can slow it down.
func peerEnvironment(setting string) []string {
	env := slices.DeleteFunc(os.Environ(), func(pair string) bool { return strings.HasPrefix(pair, "OPENBLAS_") })
	env = append(env, "GLIBC_TUNABLES=glibc.malloc.hugetlb=1") // huge pages, as Mudag asks for
	env = append(env, "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1", "GOMAXPROCS=1")
	if setting != "" {
		env = append(env, setting)
	}
	return env
}

func gonumVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range info.Deps {
			if module.Path == "gonum.org/v1/gonum" {
				return "gonum " + module.Version
			}
		}
	}
	return "gonum (unknown version)"
}
