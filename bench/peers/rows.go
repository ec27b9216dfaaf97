package main

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/bench/internal/workload"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/kernels"
)

// A side is a library or a limit. The child processes spell these names too.
type side string

const (
	mudag    side = "Mudag"
	eigen    side = "Eigen"
	openBLAS side = "OpenBLAS"
	sciPy    side = "SciPy"
	gonum    side = "gonum"
	// These multiply by the mixer's whole polynomial, formed beforehand. That is
	// no round of gossip, and takes memory for every pair of agents.
	eigenFormed    side = "Eigen, P(W) formed"
	openBLASFormed side = "OpenBLAS, P(W) formed"

	fmaPeak side = "FMA peak"
	oneRead side = "one read"
)

var peerSides = []side{eigen, openBLAS, sciPy, gonum, eigenFormed, openBLASFormed}

func (s side) isLimit() bool { return s == fmaPeak || s == oneRead }

// A target asks Mudag to be some times as fast as a peer or, if withinReads is
// set, else to take no longer than that many reads of the data.
type target struct {
	peer               side
	times, withinReads float64
}

// A row is a line of the comparison.
type row struct {
	name    string
	prepare func(*suite) (*job, error)
	targets []target
	// avx2 holds every side to that instruction set.
	avx2 bool
}

type source func(*suite) (*dataset.Data, error)

var (
	a9a         = publicData("a9a", 32_500)
	w8a         = publicData("w8a", 49_700)
	mushrooms   = publicData("mushrooms", 8124)
	reuters     = publicData("reuters.trn.bz2", 7770)
	realSparse  = generated(workload.Shape{Rows: 32_500, Cols: 150, Density: 0.1})
	denseMedium = generated(workload.Shape{Rows: 32_500, Cols: 128, Density: 1})
)

func allRows() []row {
	binary, realValued := []target{{peer: eigen, times: 3.5}}, []target{{peer: eigen, times: 1.5}}
	dense := []target{{peer: openBLAS, times: 1.3, withinReads: 1.25}}
	gradients := func(name string, data source, targets []target) row {
		return row{name: "gradients/" + name, prepare: gradientsJob(data), targets: targets}
	}
	rows := []row{
		gradients("a9a", a9a, binary),
		gradients("w8a", w8a, binary),
		gradients("mushrooms", mushrooms, binary),
		gradients("reuters", reuters, realValued),
		gradients("sparse-150", realSparse, realValued),
		gradients("ijcnn1", publicData("ijcnn1.trn.bz2", 49_990), dense),
		gradients("dense-325x128", denseMedium, dense),
		gradients("dense-200x2000", generated(workload.Shape{Rows: 20_000, Cols: 2000, Density: 1}), dense),
	}
	for _, g := range []struct {
		kind    jobKind
		graph   string
		targets []target
	}{
		{mixKind, "gap-0.05", []target{{peer: eigen, times: 3}}},
		{productKind, "gap-0.05", nil},
		{productKind, "gap-0.81", []target{{peer: openBLAS, times: 1}}},
	} {
		for _, cols := range []int{123, 300, 8315} {
			name := fmt.Sprintf("%s/%s/d=%d", g.kind, g.graph, cols)
			rows = append(rows, row{name: name, prepare: gossipJob(g.kind, g.graph, cols), targets: g.targets})
		}
	}
	return append(rows, stepRows()...)
}

// stepRows times steps on the machine's tier and, if that is avx512, on avx2 too.
func stepRows() (rows []row) {
	var held []row
	overSciPy := []target{{peer: sciPy, times: 6}}
	for _, r := range []struct {
		name         string
		data         source
		avx2, avx512 float64
		others       []target
	}{
		{"a9a", a9a, 2.5, 4.5, overSciPy}, {"w8a", w8a, 3.3, 4.5, overSciPy}, {"mushrooms", mushrooms, 2.5, 4.5, nil}, {"sparse-150", realSparse, 2, 2, nil},
	} {
		times := r.avx2
		if kernels.Tier() == "avx512" {
			times = r.avx512
		}
		rows = append(rows, row{name: "step/" + r.name, prepare: stepJob(r.data), targets: append([]target{{peer: eigen, times: times}}, r.others...)})
		held = append(held, row{name: "step-avx2/" + r.name, prepare: stepJob(r.data), targets: []target{{peer: eigen, times: r.avx2}}, avx2: true})
	}
	return append(rows, held...)
}

// everyRow asks publicData for a whole file.
const everyRow = 0

func publicFile(name string) source {
	return func(s *suite) (*dataset.Data, error) {
		data, err := dataset.Load(filepath.Join(s.dataDir, name), dataset.Options{})
		if err != nil {
			return nil, fmt.Errorf("%w; -data names the folder of the public data sets", err)
		}
		return data, nil
	}
}

// publicData reads a file's first rows, and maps its two labels to ±1.
func publicData(name string, rows int) source {
	return func(s *suite) (*dataset.Data, error) {
		data, err := publicFile(name)(s)
		if err != nil {
			return nil, err
		}
		if len(data.Y) < rows {
			return nil, fmt.Errorf("%s has %d rows; want at least %d", name, len(data.Y), rows)
		}
		if rows != everyRow {
			data.X, data.Y = data.X.SliceRows(0, rows), data.Y[:rows]
		}
		positive := slices.Max(data.Y)
		for i, label := range data.Y {
			data.Y[i] = -1
			if label == positive {
				data.Y[i] = 1
			}
		}
		return data, nil
	}
}

func generated(shape workload.Shape) source {
	return func(*suite) (*dataset.Data, error) { return shape.Generate() }
}

func (s *suite) network(name string) (*gossip.Network, error) {
	return workload.LoadNetwork(filepath.Join(s.graphDir, name+".edges"))
}
