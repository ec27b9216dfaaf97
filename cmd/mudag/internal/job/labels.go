package job

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/mudag-go/mudag/cmd/mudag/internal/spell"
	"github.com/mudag-go/mudag/dataset"
	"github.com/mudag-go/mudag/internal/classes"
	"github.com/mudag-go/mudag/internal/family"
)

// settleLabels returns data whose labels suit the loss, or else data as it is.
// rows counts those of all ranks.
func (s *Spec) settleLabels(data *dataset.Data, loss family.Family, rows int) (*dataset.Data, error) {
	where := "labels"
	if data.Schema.Format == dataset.CSV {
		where += " in " + spell.Column(data.Schema.Label) + " (--label picks another)"
	}
	switch {
	case loss.Classes() == 0 && data.Words:
		return data, fmt.Errorf("the %s loss needs numbers, but the %s are %s; --loss %s fits classes",
			loss.Name(), where, data.ListClasses(), LossesWith(2, family.Many))
	case loss.Classes() == 0:
	case s.Positive != "":
		twoClasses, err := data.WithPositive(s.Positive)
		return cmp.Or(twoClasses, data), err
	case len(data.Classes) == 1:
		return data, fmt.Errorf("%s loss needs two classes, but the %s are all %s", loss.Name(), where, data.ListClasses())
	case loss.Classes() == family.Many:
		if err := checkAreClasses(data.Classes, rows); err != nil {
			return data, fmt.Errorf("%s loss needs classes, but the %s %w; for regression give --loss %s", loss.Name(), where, err, LossesWith(0))
		}
	case len(data.Classes) != loss.Classes():
		return data, fmt.Errorf("%s loss needs two classes, but the %s are %s; give --loss %s to fit them all, "+
			"--positive LABEL to fit one against the others, or --loss %s for regression", loss.Name(), where, data.ListClasses(), LossesWith(family.Many), LossesWith(0))
	}
	return data, nil
}

// checkAreClasses refuses labels that look like measurements or names. Its error
// continues a sentence that begins with them.
func checkAreClasses(all []dataset.Class, rows int) error {
	const few = 20 // enough for any scale of grades
	fraction := slices.IndexFunc(all, func(c dataset.Class) bool { return c.Value != math.Trunc(c.Value) })
	switch {
	case len(all) == 0 || len(all) > classes.Max:
		return errors.New("have over " + spell.Count(classes.Max, "different value"))
	case len(all) <= few:
		return nil
	case fraction >= 0:
		return fmt.Errorf("look continuous, with %d different values such as %.40q", len(all), all[fraction].Name)
	case 2*len(all) > rows:
		return fmt.Errorf("have %d different values in %d rows", len(all), rows)
	}
	return nil
}

// nameClass spells a label as the file does.
func nameClass(data *dataset.Data, label float64) string {
	if at := slices.IndexFunc(data.Classes, func(c dataset.Class) bool { return c.Value == label }); at >= 0 {
		return strconv.Quote(data.Classes[at].Name)
	}
	return classes.Spell(label)
}

// LabelCheck is dataset.Options.CheckLabel for a loss. Classes may be any numbers.
func LabelCheck(loss family.Family) func(float64) error {
	if loss.Classes() != 0 {
		return nil
	}
	return loss.CheckTarget
}

// LossesWith spells the losses whose labels are so many classes, or numbers for 0.
func LossesWith(counts ...int) string {
	return spell.Choices(slices.DeleteFunc(family.Names(), func(name string) bool {
		loss, err := family.Named(name)
		return err != nil || !slices.Contains(counts, loss.Classes())
	}))
}
