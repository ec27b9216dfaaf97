package job

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/family"
)

// settleLabels returns data whose labels suit the loss, or else data as it is.
func (s *Spec) settleLabels(data *dataset.Data, loss family.Family) (*dataset.Data, error) {
	where := "labels"
	if data.Schema.Format == dataset.CSV {
		where += " in " + spell.Column(data.Schema.Label) + " (--label picks another)"
	}
	switch {
	case loss.Classes() == 0 && data.Words:
		return data, fmt.Errorf("the %s loss needs numbers, but the %s are %s", loss.Name(), where, data.ListClasses())
	case loss.Classes() == 0:
	case s.Positive != "":
		twoClasses, err := data.WithPositive(s.Positive)
		return cmp.Or(twoClasses, data), err
	case len(data.Classes) == 1:
		return data, fmt.Errorf("%s loss needs two classes, but the %s are all %s", loss.Name(), where, data.ListClasses())
	case len(data.Classes) != loss.Classes():
		return data, fmt.Errorf("%s loss needs two classes, but the %s are %s; "+
			"give --positive LABEL to fit one against the others, or --loss %s for regression", loss.Name(), where, data.ListClasses(), LossesWith(0))
	}
	return data, nil
}

// LossesWith spells the losses whose labels are so many classes, or numbers for 0.
func LossesWith(classes int) string {
	return spell.Choices(slices.DeleteFunc(family.Names(), func(name string) bool {
		loss, err := family.Named(name)
		return err != nil || loss.Classes() != classes
	}))
}
