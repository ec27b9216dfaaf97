package job

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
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

// LoadNetwork builds the network with no data.
func (s *Spec) LoadNetwork(warnings io.Writer) (*gossip.Network, error) {
	source, err := openGraph(s.Graph, s.Directed, warnings)
	if err != nil {
		return nil, err
	}
	agents := cmp.Or(s.Agents, source.agents, defaultAgents)
	if err := source.checkAgents(agents); err != nil {
		return nil, err
	}
	return source.build(agents, s.Seed, s.Weights)
}

// graphSource is a checked spec or file, whose size may still depend on the data.
type graphSource struct {
	name string
	// agents is 0 if a spec leaves the size open.
	agents     int
	isDirected bool
	// A file gives one of these, and a spec neither.
	fromFile *gossip.Graph
	oneWay   *gossip.Network
	// nodes holds a file's ids, in the agents' order.
	nodes []string
}

func (s *Spec) openGraph(c *cluster.Cluster, warnings io.Writer) (graphSource, error) {
	if c.Sites() == nil {
		return openGraph(s.Graph, s.Directed, warnings)
	}
	links, err := c.Graph()
	return graphSource{name: s.Graph, agents: c.Ranks(), fromFile: links}, err
}

// openGraph takes name as a spec, or else as a file.
func openGraph(name string, isDirected bool, warnings io.Writer) (graphSource, error) {
	source := graphSource{name: name, agents: latticeSize(name), isDirected: isDirected}
	// A graph of one agent costs nothing, and shows any mistake in the spec.
	smallest := source
	if source.agents > 0 {
		smallest.name, _, _ = strings.Cut(name, ":")
	}
	_, specErr := smallest.build(1, 0, gossip.Laplacian)
	if !errors.Is(specErr, gossip.ErrUnknownSpec) {
		return source, specErr
	}
	err := source.read(warnings)
	if errors.Is(err, fs.ErrNotExist) {
		if err = fmt.Errorf("the graph is neither a file that exists nor a spec: %w", specErr); !looksLikePath(name) {
			err = exit.Usage(err)
		}
	}
	return source, err
}

func (g *graphSource) read(warnings io.Writer) error {
	load := dataset.LoadEdges
	if g.isDirected {
		load = dataset.LoadDirectedEdges
	}
	edges, err := load(g.name)
	if err != nil {
		return err
	}
	warnOfTwins(warnings, g.name, edges.Nodes)
	if g.agents, g.nodes = len(edges.Nodes), edges.Nodes; g.isDirected {
		g.oneWay, err = gossip.NewDirectedNetwork(g.agents, edges.Pairs)
	} else {
		g.fromFile, err = gossip.NewGraph(g.agents, edges.Pairs)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", g.name, inFileTerms(err, edges))
	}
	return nil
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
	name := func(agent int) string { return fmt.Sprintf("node %.60q", edges.Nodes[agent]) }
	var text string
	if gap, ok := errors.AsType[*gossip.NoPathError](err); ok {
		text = fmt.Sprintf("the directed graph is not strongly connected: no path leads from %s to %s", name(gap.From), name(gap.To))
		if _, bothWays := gossip.NewGraph(len(edges.Nodes), edges.Pairs); bothWays == nil {
			text += "; without --directed every link runs both ways"
		}
	} else if pieces, ok := errors.AsType[interface {
		error
		Describe(name func(agent int) string) string
	}](err); ok {
		text = "the graph is not connected: " + pieces.Describe(name)
	} else {
		return err
	}
	// A header that was taken for an edge makes a piece of its own, and comes first.
	if p := edges.Pairs; len(p) > 1 && p[0] == [2]int{0, 1} && !slices.ContainsFunc(p[1:], func(pair [2]int) bool { return min(pair[0], pair[1]) < 2 }) {
		text += fmt.Sprintf("; if %.60q and %.60q are a header, rename them source and target", edges.Nodes[0], edges.Nodes[1])
	}
	return errors.New(text)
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
	if g.fromFile == nil && g.oneWay == nil {
		return exit.Usage(err)
	}
	return err
}

func (g graphSource) build(agents int, seed uint64, weights gossip.Weights) (network *gossip.Network, err error) {
	graph := g.fromFile
	switch {
	case g.oneWay != nil:
		return g.oneWay, nil
	case g.isDirected:
		network, err = gossip.GenerateDirected(g.name, agents, seed)
		return network, asSpecFault(err)
	case graph == nil:
		if graph, err = gossip.Generate(g.name, agents, seed); err != nil {
			return nil, asSpecFault(err)
		}
	}
	if network, err = gossip.NewNetwork(graph, weights); err != nil {
		return nil, fmt.Errorf("%s: %w", g.name, err)
	}
	return network, nil
}

func asSpecFault(err error) error {
	if err == nil || errors.Is(err, memory.ErrShort) || errors.Is(err, gossip.ErrUnknownSpec) {
		return err
	}
	return exit.Usage(err)
}
