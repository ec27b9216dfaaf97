package model

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/memory"
)

type liblinearSolver struct {
	name string
	loss objective.Loss
}

// liblinearSolvers holds those whose predictions are a Model's. A loss is written
// as its first.
var liblinearSolvers = []liblinearSolver{
	{"L2R_LR", objective.Logistic}, {"L1R_LR", objective.Logistic}, {"L2R_LR_DUAL", objective.Logistic},
	{"L2R_L2LOSS_SVR", objective.Squared}, {"L2R_L2LOSS_SVR_DUAL", objective.Squared}, {"L2R_L1LOSS_SVR_DUAL", objective.Squared},
}

func liblinearSolverFor(loss family.Family) (name string, err error) {
	at := slices.IndexFunc(liblinearSolvers, func(s liblinearSolver) bool { return string(s.loss) == loss.Name() })
	switch {
	case at >= 0:
		return liblinearSolvers[at].name, nil
	case loss.Classes() == family.Many:
		return "", fmt.Errorf("LIBLINEAR has no %s loss: it fits each class against the rest, so its probabilities would be wrong; use the JSON model format", loss.Name())
	}
	return "", fmt.Errorf("LIBLINEAR has no %s loss; use the JSON model format", loss.Name())
}

func (m *Model) writeLIBLINEAR(w io.Writer, loss family.Family) error {
	solver, err := liblinearSolverFor(loss)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "solver_type %s\nnr_class 2\n", solver)
	if loss.Classes() > 0 {
		// The weights belong to the label that is listed first.
		negative, positive := m.wholeLabels()
		fmt.Fprintf(out, "label %d %d\n", positive, negative)
	}
	weights, bias := m.Weights, -1
	if m.Intercept != 0 {
		weights, bias = append(weights[:len(weights):len(weights)], m.Intercept), 1
	}
	fmt.Fprintf(out, "nr_feature %d\nbias %d\nw\n", len(m.Weights), bias)
	for _, weight := range weights {
		fmt.Fprintf(out, "%.17g \n", weight)
	}
	if loss.Classes() > 0 {
		m.writeTrainedLabels(out)
	}
	return out.Flush()
}

// liblinearFile is a LIBLINEAR model, part read.
type liblinearFile struct {
	Model
	features  int
	bias      float64
	inWeights bool
}

func readLIBLINEAR(r io.Reader) (*Model, error) {
	f := liblinearFile{Model: Model{Schema: dataset.Schema{Format: dataset.LIBSVM, IndexBase: 1}}, features: -1, bias: -1}
	lines := bufio.NewReader(r)
	for number := 1; ; number++ {
		line, readErr := lines.ReadString('\n')
		fields := strings.Fields(line)
		if errors.Is(readErr, io.EOF) && len(fields) == 0 {
			return f.finish()
		}
		if errors.Is(readErr, io.EOF) {
			// A weight that lost its last digits would still be a number.
			readErr = errors.New("the file is cut off within this line")
		}
		if readErr == nil && f.inWeights && strings.HasPrefix(line, labelsKey) {
			readErr = f.standIns.read(line)
		} else if readErr == nil && len(fields) > 0 {
			readErr = f.readLine(fields[0], fields[1:])
		}
		if readErr != nil {
			return nil, fmt.Errorf("line %d: %w", number, readErr)
		}
	}
}

func (f *liblinearFile) readLine(key string, values []string) (err error) {
	switch value := strings.Join(values, " "); {
	case f.inWeights && value == "":
		var weight float64
		weight, err = strconv.ParseFloat(key, 64)
		if err == nil && len(f.Weights) == cap(f.Weights) {
			err = memory.Check("the model", 2*8*float64(len(f.Weights)))
		}
		f.Weights = append(f.Weights, weight)
	case f.inWeights:
		return errors.New("a line must hold one weight")
	case key == "solver_type":
		at := slices.IndexFunc(liblinearSolvers, func(s liblinearSolver) bool { return s.name == value })
		if at < 0 {
			return fmt.Errorf("the solver %.40q is neither logistic regression nor regression", value)
		}
		f.Loss = liblinearSolvers[at].loss
	case key == "nr_class":
		if value != "2" {
			return fmt.Errorf("the model has %.40q classes; only two are supported", value)
		}
	case key == "label" && len(values) == 2:
		f.Positive, f.Negative = values[0], values[1]
	case key == "nr_feature":
		f.features, err = strconv.Atoi(value)
	case key == "bias":
		f.bias, err = strconv.ParseFloat(value, 64)
	case key == "w" && value == "":
		f.inWeights = true
	default:
		return fmt.Errorf("unexpected %.40q in the header", key)
	}
	return err
}

func (f *liblinearFile) finish() (*Model, error) {
	if !f.inWeights || f.features < 0 || f.Loss == "" {
		return nil, errors.New("the header is cut off or lacks solver_type or nr_feature")
	}
	found := len(f.Weights)
	if f.bias >= 0 {
		found--
	}
	if found != f.features {
		return nil, fmt.Errorf("the file is cut off or damaged: it has weights for %d features, not %d", found, f.features)
	}
	if f.bias >= 0 {
		f.Weights, f.Intercept = f.Weights[:found], f.bias*f.Weights[found]
	}
	return &f.Model, nil
}
