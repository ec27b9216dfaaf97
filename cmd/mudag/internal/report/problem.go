package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/dataset"
)

// Problem is what solve and path both say of the data, the loss and the graph.
type Problem struct {
	Format        dataset.Format `json:"format"`
	LabelColumn   string         `json:"label_column,omitzero"`
	WeightColumn  string         `json:"weight_column,omitzero"`
	OffsetColumns []string       `json:"offset_columns,omitzero"`
	Columns       []string       `json:"columns,omitzero"`
	Negative      string         `json:"negative,omitzero"`
	Positive      string         `json:"positive,omitzero"`
	Classes       []string       `json:"classes,omitzero"`
	Balance       bool           `json:"balance,omitzero"`
	data          *dataset.Data

	Rows        int            `json:"rows"`
	RowsDropped int            `json:"rows_dropped"`
	Features    int            `json:"features"`
	Loss        objective.Loss `json:"loss"`
	L2          Number         `json:"l2"`
	Agents      int            `json:"agents"`
	Edges       int            `json:"edges"`
	Gap         Number         `json:"gap"`
	Links
	// Sites names all by rank, and Site the one that reports.
	Sites []string `json:"sites,omitzero"`
	Site  string   `json:"site,omitzero"`
}

func newProblem(j *job.Job) Problem {
	spec, schema := j.Spec, j.Data.Schema
	var labels [2]string
	if j.Family.Classes() == 2 {
		labels = [2]string{j.Data.Classes[0].Name, j.Data.Classes[1].Name}
	}
	_, features := j.Data.X.Dims()
	p := Problem{
		Format: schema.Format, LabelColumn: columnName(schema.Label), Columns: columnNames(schema.Features),
		WeightColumn: columnName(schema.Weight), OffsetColumns: columnNames(schema.Offsets),
		Negative: labels[0], Positive: labels[1], Classes: classNames(j), Balance: spec.Balance, data: j.Data,

		Rows:        j.Rows,
		RowsDropped: j.RowsDropped,
		Features:    features,
		Loss:        spec.Loss,
		L2:          Number(j.L2),
		Agents:      j.Problem.Network.Agents(),
		Edges:       edgesOf(j.Problem.Network),
		Links:       linksOf(spec),
		Gap:         Number(j.Problem.Network.Gap()),
	}
	if p.Sites = j.Problem.Cluster.Sites(); p.Sites != nil {
		p.Site, p.data = p.Sites[j.Problem.Cluster.Rank()], new(*j.Data)
		p.data.Schema.Label, p.data.Schema.Weight, p.data.Schema.Offsets = j.OwnSchema.Label, j.OwnSchema.Weight, j.OwnSchema.Offsets[:len(schema.Offsets)]
	}
	return p
}

func unloadedProblem(spec *job.Spec) Problem {
	return Problem{Loss: spec.Loss, Links: linksOf(spec), L2: Number(math.NaN()), Gap: Number(math.NaN())}
}

// columnName is what --label would take for c, and empty if there is no column.
func columnName(c dataset.Column) string {
	if c.Name == "" && c.Position > 0 {
		return strconv.Itoa(c.Position)
	}
	return c.Name
}

func columnNames(columns []dataset.Column) (names []string) {
	for _, c := range columns {
		names = append(names, columnName(c))
	}
	return names
}

func (t *table) addProblem(r Problem, spec *job.Spec) {
	rows := spell.Count(r.Rows, "row")
	if r.Sites != nil {
		names := quoteAll(r.Sites)
		names[slices.Index(r.Sites, r.Site)] += " (this one)"
		t.addList("sites", names)
		rows = fmt.Sprintf("%d of the sites' %s", len(r.data.Y), rows)
	}
	t.add("data", "%s: %s, %s", spec.DataName(), rows, spell.Count(r.Features, "feature"))
	if r.LabelColumn != "" {
		t.addReading(r.data, r.RowsDropped)
	}
	if r.Positive != "" {
		t.add("classes", "%q is positive, %q negative", r.Positive, r.Negative)
	}
	t.addList("classes", quoteAll(r.Classes))
	t.add("problem", "%s", describeProblem(r, spec))
	t.add("graph", "%s, gap %.3g", describeGraph(spec.Graph, r.Agents, r.Edges, r.Directed, spec.Weights), r.Gap)
	t.addLinks(spec)
}

func describeProblem(r Problem, spec *job.Spec) string {
	text := fmt.Sprintf("%s loss, l2 %g", r.Loss, r.L2)
	if spec.AgentL2Path != "" {
		text = fmt.Sprintf("%s loss, mean l2 %.6g", r.Loss, r.L2)
	}
	if spec.L1 > 0 {
		text += fmt.Sprintf(", l1 %g", spec.L1)
	}
	if spec.Intercept {
		text += ", with intercept"
	}
	if spec.Balance {
		text += ", balanced classes"
	}
	return text
}
