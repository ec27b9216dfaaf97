package job

import (
	"cmp"
	"fmt"
	"io"

	"gonum.org/v1/gonum/floats"

	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/family"
	"github.com/mudag-go/mudag/internal/ranks"
)

// settleRows returns data whose labels, weights and offsets suit the loss. All ranks
// call it, and come to the same end.
func (s *Spec) settleRows(group *ranks.Group, data *dataset.Data, loss family.Family, warnings io.Writer) (*dataset.Data, error) {
	data, err := s.settleLabels(data, loss, func() int { return group.Count(len(data.Y)) })
	if err = cmp.Or(group.Err(), err); err != nil {
		return nil, err
	}
	// Every site has rows that count.
	if column := data.Schema.Weight; column.Position > 0 && !group.AreSites() && group.Sum(floats.Sum(data.RowWeights)) == 0 {
		return nil, fmt.Errorf("the weights in %s are all 0, so no row is left to fit", spell.Column(column))
	}
	return settleOffsets(data, loss, warnings)
}

func settleOffsets(data *dataset.Data, loss family.Family, warnings io.Writer) (*dataset.Data, error) {
	columns := data.Schema.Offsets
	// No rate is e to this power, but many an exposure is larger.
	const absurd = 50
	if loss.Shifts() == family.Scales && len(data.Offsets) > 0 && floats.Max(data.Offsets) > absurd {
		fmt.Fprintf(warnings, "warning: the offsets in %s exceed %d, and are added to the log of the mean; for an exposure, give its log\n", spell.Column(columns[0]), absurd)
	}
	switch {
	case loss.Classes() != family.Many || len(columns) == 0 || len(columns) == len(data.Classes):
		return data, nil
	case len(columns) > 1:
		return nil, fmt.Errorf("--offset-column names %s, but the %s loss needs one for each of the %d classes, in their order: %s",
			spell.Count(len(columns), "column"), loss.Name(), len(data.Classes), data.ListClasses())
	}
	fmt.Fprintf(warnings, "warning: one offset for all classes cancels, so %s has no effect; --offset-column takes one for each of %s\n",
		spell.Column(columns[0]), data.ListClasses())
	plain := *data
	plain.Offsets, plain.Schema.Offsets = nil, nil
	plain.LeftOut = append([]string{"the offsets in " + spell.Column(columns[0])}, data.LeftOut...)
	return &plain, nil
}
