package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
)

// referenceTolerance is for the solve that stands in for the optimum.
const referenceTolerance = 1e-13

// A mudagCommand is the path of a built cmd/mudag.
type mudagCommand string

// A solution is part of what solve --json prints.
type solution struct {
	X         []float64 `json:"x"`
	Bound     float64   `json:"bound"`
	Certified bool      `json:"certified"`
	Agents    int       `json:"agents"`
	Seconds   struct {
		Setup float64 `json:"setup"`
		Solve float64 `json:"solve"`
	} `json:"seconds"`
}

// buildCommand must run in the repository's top folder. Build tags bring cgo with them.
func buildCommand(ctx context.Context, dir string, tags ...string) (mudagCommand, error) {
	path := filepath.Join(dir, "mudag"+strings.Join(tags, ""))
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	cmd := exec.CommandContext(ctx, "go", "build", "-tags", strings.Join(tags, ","), "-o", path, "./cmd/mudag")
	cmd.Env, cmd.Stderr = append(os.Environ(), fmt.Sprint("CGO_ENABLED=", min(1, len(tags)))), os.Stderr
	if err := cmd.Run(); err != nil {
		return "", fmt.Errorf("%s: %w", cmd, err)
	}
	return mudagCommand(path), nil
}

func (m mudagCommand) solve(ctx context.Context, path string, tolerance float64, flags []string) *exec.Cmd {
	args := []string{"solve", path, "--l2", fmt.Sprint(workload.Ridge), "--tol", fmt.Sprint(tolerance)}
	cmd := exec.CommandContext(ctx, string(m), append(args, flags...)...)
	cmd.Stderr = os.Stderr
	return cmd
}

func (m mudagCommand) certifiedSolution(ctx context.Context, path string, tolerance float64, flags []string) (solution, error) {
	return certifiedOutput(m.solve(ctx, path, tolerance, append([]string{"--json"}, flags...)))
}

func certifiedOutput(cmd *exec.Cmd) (found solution, err error) {
	out, err := cmd.Output()
	if err == nil {
		err = json.Unmarshal(out, &found)
	}
	switch {
	case err != nil:
		return found, fmt.Errorf("%s: %w", cmd, err)
	case !found.Certified:
		return found, fmt.Errorf("%s gave no certificate", cmd)
	case found.Agents != workload.Agents:
		return found, fmt.Errorf("%s used %d agents; want %d", cmd, found.Agents, workload.Agents)
	}
	return found, nil
}

func (m mudagCommand) newReferee(ctx context.Context, path string, data *dataset.Data) (referee, error) {
	found, err := m.certifiedSolution(ctx, path, referenceTolerance, nil)
	if err != nil {
		return referee{}, err
	}
	return referee{data, referee{data: data}.excess(found.X) - found.Bound}, nil
}

// enterEach checks one run with --json for each set of flags. That stands for all, since runs are deterministic.
func (m mudagCommand) enterEach(ctx context.Context, path string, judge referee, flagSets ...string) (entrants []*entrant, err error) {
	for _, flags := range flagSets {
		found, err := m.certifiedSolution(ctx, path, accuracy, strings.Fields(flags))
		if err != nil {
			return nil, err
		}
		e := &entrant{
			label: strings.TrimSpace(string(mudag) + " " + flags), flags: flags,
			command: func() *exec.Cmd { return m.solve(ctx, path, accuracy, strings.Fields(flags)) },
			excess:  judge.excess(found.X),
		}
		if !isAccurate(e.excess) {
			return nil, fmt.Errorf("%s ends %g above the optimum; want at most %g", e.label, e.excess, accuracy)
		}
		entrants = append(entrants, e)
	}
	return entrants, nil
}
