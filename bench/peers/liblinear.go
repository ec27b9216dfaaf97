package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/bench/internal/workload"
)

const liblinearTrain = "liblinear-train"

// liblinearVersion asks Debian, since the program does not say.
func liblinearVersion(ctx context.Context) string {
	version, err := exec.CommandContext(ctx, "dpkg-query", "-W", "-f", "${Version}", "liblinear-tools").Output()
	if err != nil || len(version) == 0 {
		return "LIBLINEAR (unknown version)"
	}
	return "LIBLINEAR " + string(version)
}

// enterLIBLINEAR gives it the loosest -e that the referee accepts.
func enterLIBLINEAR(ctx context.Context, path, modelPath string, judge referee) (*entrant, error) {
	cost := 1 / (workload.Ridge * float64(len(judge.data.Y)))
	train := func(epsilon float64, model string) *exec.Cmd {
		cmd := exec.CommandContext(ctx, liblinearTrain, "-s", "0", "-c", fmt.Sprint(cost), "-e", fmt.Sprint(epsilon), "-q", path, model)
		cmd.Env, cmd.Stderr = peerEnvironment(coreTypes()[0]), os.Stderr
		return cmd
	}
	epsilon, excess, err := loosest(func(epsilon float64) (float64, error) {
		if err := train(epsilon, modelPath).Run(); err != nil {
			return 0, err
		}
		model, err := os.ReadFile(modelPath)
		if err != nil {
			return 0, err
		}
		x, err := parseModel(string(model))
		return judge.excess(x), err
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", liblinearTrain, err)
	}
	return &entrant{
		label:   fmt.Sprintf("LIBLINEAR -e %.3g", epsilon),
		command: func() *exec.Cmd { return train(epsilon, os.DevNull) },
		excess:  excess,
	}, nil
}

// loosest finds the largest accurate tolerance to within 1%. Bisection serves
// because a tolerance only picks where to stop on one descending path.
func loosest(excessAt func(epsilon float64) (float64, error)) (epsilon, excess float64, err error) {
	const resolution = 1.01
	epsilon, tooLoose := 1e-12, 1.0
	if excess, err = excessAt(epsilon); err != nil {
		return 0, 0, err
	}
	if !isAccurate(excess) {
		return 0, 0, fmt.Errorf("even -e %g ends %g above the optimum", epsilon, excess)
	}
	for tooLoose > resolution*epsilon {
		middle := math.Sqrt(epsilon * tooLoose)
		switch found, err := excessAt(middle); {
		case err != nil:
			return 0, 0, err
		case isAccurate(found):
			epsilon, excess = middle, found
		default:
			tooLoose = middle
		}
	}
	return epsilon, excess, nil
}

// parseModel returns the weights of a two-class model, with the larger label
// as +1. LIBLINEAR's own +1 is whichever it lists first.
func parseModel(model string) ([]float64, error) {
	header, body, hasWeights := strings.Cut(strings.ReplaceAll(model, "\r", ""), "\nw\n")
	_, labels, _ := strings.Cut(header, "\nlabel ")
	var first, second float64
	if _, err := fmt.Sscanln(labels, &first, &second); err != nil || !hasWeights {
		return nil, errors.New("the model lacks two labels or its weights")
	}
	var x []float64
	for field := range strings.FieldsSeq(body) {
		weight, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, fmt.Errorf("the model's weights: %w", err)
		}
		x = append(x, weight)
	}
	if first < second {
		floats.Scale(-1, x)
	}
	return x, nil
}
