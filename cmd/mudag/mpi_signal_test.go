//go:build mpi && linux

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/cmd/mudag/internal/report"
	"github.com/mudag-go/mudag/internal/testenv"
)

const ranksInJob = 3

// runningJob is a job without an end, which has written its first checkpoint.
type runningJob struct {
	*exec.Cmd
	stdout     strings.Builder
	checkpoint string
}

// slowFit takes thousands of steps, so that a checkpoint is far from the optimum.
func slowFit(data string) []string {
	return []string{data, "--method", "extra", "--graph", "path", "--agents", "12", "--step", "0.01"}
}

func startEndless(t *testing.T, data, every string) *runningJob {
	j := &runningJob{checkpoint: filepath.Join(t.TempDir(), "run.ckpt")}
	args := append([]string{"solve", "--json", "--tol", "0", "--max-steps", "2000000000", "--checkpoint", j.checkpoint, "--checkpoint-every", every}, slowFit(data)...)
	j.Cmd = launcher(t, testenv.SharedMemory, ranksInJob, args...)
	j.Stdout = &j.stdout
	if err := j.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if _, err := os.Stat(j.checkpoint); err == nil {
			return j
		}
	}
	t.Fatal("no checkpoint appeared")
	return nil
}

// rankIDs returns the processes that this mpirun started.
func (j *runningJob) rankIDs(t *testing.T) (ids []int) {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", j.Process.Pid))
	for _, list := range lists {
		for field := range strings.FieldsSeq(readFile(t, list)) {
			id, _ := strconv.Atoi(field)
			ids = append(ids, id)
		}
	}
	if len(ids) != ranksInJob {
		t.Fatalf("mpirun has the children %v", ids)
	}
	return ids
}

func TestKilledRankEndsTheJobAndItResumes(t *testing.T) {
	data := dataFile(t, 600)
	optimum := solveJSON(t, 0, data, "--tol", "1e-12").Objective
	for trial := range uint64(20) {
		t.Run(fmt.Sprint(trial), func(t *testing.T) {
			t.Parallel()
			// With so short an interval, most kills come while a checkpoint is being written.
			rng, j := rand.New(rand.NewPCG(trial, 1)), startEndless(t, data, "1ms")
			victim := j.rankIDs(t)[rng.IntN(ranksInJob)]
			time.Sleep(time.Duration(rng.Int64N(int64(100 * time.Millisecond))))
			if err := syscall.Kill(victim, syscall.SIGKILL); err != nil {
				t.Fatal(err)
			}
			killed := time.Now()
			if err := j.Wait(); err == nil || time.Since(killed) > 10*time.Second {
				t.Errorf("the job ended after %v with %v", time.Since(killed), err)
			}
			t.Log("the job ended after", time.Since(killed))
			if r := solveJSON(t, 0, append(slowFit(data), "--resume", j.checkpoint)...); !(math.Abs(float64(r.Objective-optimum)) <= 1e-8) {
				t.Errorf("it resumed to %v, want %v", r.Objective, optimum)
			}
		})
	}
}

func TestSignalSavesAllRanks(t *testing.T) {
	data := dataFile(t, 600)
	for name, target := range map[string]func(*runningJob) int{
		"one rank": func(j *runningJob) int { return j.rankIDs(t)[ranksInJob-1] },
		"mpirun":   func(j *runningJob) int { return j.Process.Pid },
	} {
		j := startEndless(t, data, "1h")
		if err := syscall.Kill(target(j), syscall.SIGTERM); err != nil {
			t.Fatal(err)
		}
		if err := j.Wait(); err == nil {
			t.Errorf("%s: the exit code is 0", name)
		}
		// mpirun's own notice of the signal may stand beside the report.
		_, object, _ := strings.Cut(j.stdout.String(), "{")
		stopped := decode[report.Solve](t, "{"+strings.SplitN(object, "\n", 2)[0])
		resumed := solveJSON(t, 3, append(slowFit(data), "--resume", j.checkpoint, "--tol", "0", "--max-steps", "1")...)
		if stopped.Status != algo.Cancelled || resumed.Steps != max(1, stopped.Steps) {
			t.Errorf("%s: %s at step %d, with a checkpoint of step %d", name, stopped.Status, stopped.Steps, resumed.Steps)
		}
	}
}
