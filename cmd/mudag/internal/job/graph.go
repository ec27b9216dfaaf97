package job

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strconv"
	"strings"
	"unicode"

	"github.com/mudag-go/mudag/algo/cluster"
	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/cmd/mudag/internal/exit"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/memory"
)

const defaultAgents = 100

// LoadGraph builds a spec's or a file's network with no data. Agents is 0 unless it was given.
func LoadGraph(name string, agents int, seed uint64, weights gossip.Weights, warnings io.Writer) (*gossip.Graph, *gossip.Network, error) {
	source, err := openGraph(name, warnings)
	if err != nil {
		return nil, nil, err
	}
	agents = cmp.Or(agents, source.agents, defaultAgents)
	if err := source.checkAgents(agents); err != nil {
		return nil, nil, err
	}
	return source.build(agents, seed, weights)
}

// graphSource is a checked spec or file, whose size may still depend on the data.
type graphSource struct {
	name string
	// agents is 0 if a spec leaves the size open.
	agents int
	// fromFile is nil for a spec.
	fromFile *gossip.Graph
	// nodes holds a file's ids, in the agents' order.
	nodes []string
}

func (s *Spec) openGraph(c *cluster.Cluster, warnings io.Writer) (graphSource, error) {
	if c.Sites() == nil {
		return openGraph(s.Graph, warnings)
	}
	links, err := c.Graph()
	return graphSource{name: s.Graph, agents: c.Ranks(), fromFile: links}, err
}

// openGraph takes name as a spec, or else as a file.
func openGraph(name string, warnings io.Writer) (graphSource, error) {
	if agents := latticeSize(name); agents > 0 {
		return graphSource{name: name, agents: agents}, nil
	}
	// A graph of one agent costs nothing, and shows any mistake in the spec.
	_, specErr := gossip.Generate(name, 1, 0)
	if specErr == nil {
		return graphSource{name: name}, nil
	}
	if !errors.Is(specErr, gossip.ErrUnknownSpec) {
		return graphSource{}, exit.Usage(specErr)
	}
	edges, err := dataset.LoadEdges(name)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("the graph is neither a file that exists nor a spec: %w", specErr)
		if !looksLikePath(name) {
			err = exit.Usage(err)
		}
	}
	if err != nil {
		return graphSource{}, err
	}
	warnOfTwins(warnings, name, edges.Nodes)
	graph, err := gossip.NewGraph(len(edges.Nodes), edges.Pairs)
	if err != nil {
		return graphSource{}, fmt.Errorf("%s: %w", name, inFileTerms(err, edges))
	}
	return graphSource{name: name, agents: graph.Agents(), fromFile: graph, nodes: edges.Nodes}, nil
}

// warnOfTwins names the first two nodes that may be one, typed in two ways.
func warnOfTwins(w io.Writer, file string, nodes []string) {
	seen := map[string]string{}
	for _, node := range nodes {
		if !strings.ContainsFunc(node, unicode.IsLetter) {
			continue
		}
		key := strings.ToLower(strings.TrimRight(node, "."))
		if twin, exists := seen[key]; exists {
			fmt.Fprintf(w, "warning: %s: %.60q and %.60q are two nodes, which differ only in letter case or a final point\n", file, twin, node)
			return
		}
		seen[key] = node
	}
}

// inFileTerms tells of a graph in pieces by the file's names, not by agents' numbers.
func inFileTerms(err error, edges *dataset.Edges) error {
	pieces, ok := errors.AsType[interface {
		error
		Describe(name func(agent int) string) string
	}](err)
	if !ok {
		return err
	}
	text := pieces.Describe(func(agent int) string { return fmt.Sprintf("node %.60q", edges.Nodes[agent]) })
	// A header that was taken for an edge makes a piece of its own, and comes first.
	if p := edges.Pairs; len(p) > 1 && p[0] == [2]int{0, 1} && p[1][0] > 1 {
		text += fmt.Sprintf("; if %.60q and %.60q are a header, rename them source and target", edges.Nodes[0], edges.Nodes[1])
	}
	return errors.New("the graph is not connected: " + text)
}

// latticeSize returns R·C for grid:RxC and torus:RxC, and 0 for anything else.
func latticeSize(spec string) int {
	kind, shape, _ := strings.Cut(spec, ":")
	rowsText, columnsText, _ := strings.Cut(shape, "x")
	rows, rowsErr := strconv.ParseUint(rowsText, 10, 31)
	columns, columnsErr := strconv.ParseUint(columnsText, 10, 31)
	if (kind != "grid" && kind != "torus") || rowsErr != nil || columnsErr != nil || rows*columns >= 1<<31 {
		return 0
	}
	return int(rows * columns)
}

// looksLikePath tells a missing file from a misspelt spec such as "randm:0.1".
func looksLikePath(name string) bool {
	beforeColon, _, _ := strings.Cut(name, ":")
	return strings.ContainsAny(name, `/\`) || strings.Contains(beforeColon, ".")
}

// checkAgents refuses an --agents that differs from the graph's own size.
func (g graphSource) checkAgents(agents int) error {
	if g.agents == 0 || g.agents == agents {
		return nil
	}
	err := fmt.Errorf("--agents is %d, but the graph %s has %s", agents, g.name, spell.Count(g.agents, "node"))
	if g.fromFile == nil {
		return exit.Usage(err)
	}
	return err
}

func (g graphSource) build(agents int, seed uint64, weights gossip.Weights) (*gossip.Graph, *gossip.Network, error) {
	graph := g.fromFile
	if graph == nil {
		var err error
		if graph, err = gossip.Generate(g.name, agents, seed); errors.Is(err, memory.ErrShort) {
			return nil, nil, err
		} else if err != nil {
			return nil, nil, exit.Usage(err)
		}
	}
	network, err := gossip.NewNetwork(graph, weights)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", g.name, err)
	}
	return graph, network, nil
}
