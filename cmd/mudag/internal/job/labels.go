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
// rows counts those of all ranks, which is seldom needed and takes a round trip.
func (s *Spec) settleLabels(data *dataset.Data, loss family.Family, rows func() int) (*dataset.Data, error) {
	switch {
	case loss.Classes() == 0 && data.Words:
		return data, fmt.Errorf("the %s loss needs numbers, but the %s are %s; --loss %s fits classes",
			loss.Name(), nameLabels(data), data.ListClasses(), LossesWith(2, family.Many))
	case loss.Classes() == 0:
	case s.Positive != "":
		twoClasses, err := data.WithPositive(s.Positive)
		return cmp.Or(twoClasses, data), err
	case len(data.Classes) == 1:
		return data, fmt.Errorf("%s loss needs two classes, but the %s are all %s", loss.Name(), nameLabels(data), data.ListClasses())
	case loss.Classes() == family.Many:
		return data, checkClasses(data, loss, rows)
	case len(data.Classes) != loss.Classes():
		return data, tooManyClasses(data, loss)
	}
	return data, nil
}

// checkSiteLabels refuses labels that are no classes, before they are sent as such. A site may lack some.
func (s *Spec) checkSiteLabels(own *dataset.Data, loss family.Family) error {
	switch found := len(own.Classes); {
	case loss.Classes() == 0:
	case loss.Classes() == family.Many || s.Positive != "":
		return checkClasses(own, loss, func() int { return len(own.Y) })
	case found == 0 || found > loss.Classes():
		return tooManyClasses(own, loss)
	}
	return nil
}

func nameLabels(data *dataset.Data) string {
	if data.Schema.Format == dataset.CSV {
		return "labels in " + spell.Column(data.Schema.Label) + " (--label picks another)"
	}
	return "labels"
}

func tooManyClasses(data *dataset.Data, loss family.Family) error {
	return fmt.Errorf("%s loss needs two classes, but the %s are %s; give --loss %s to fit them all, "+
		"--positive LABEL to fit one against the others, or --loss %s for regression", loss.Name(), nameLabels(data), data.ListClasses(), LossesWith(family.Many), LossesWith(0))
}

func checkClasses(data *dataset.Data, loss family.Family, rows func() int) error {
	if err := checkAreClasses(data.Classes, rows); err != nil {
		return fmt.Errorf("%s loss needs classes, but the %s %w; for regression give --loss %s", loss.Name(), nameLabels(data), err, LossesWith(0))
	}
	return nil
}

// checkAreClasses refuses labels that look like measurements or names. Its error
// continues a sentence that begins with them.
func checkAreClasses(all []dataset.Class, countRows func() int) error {
	const few = 20 // enough for any scale of grades
	fraction := slices.IndexFunc(all, func(c dataset.Class) bool { return c.Value != math.Trunc(c.Value) })
	switch {
	case len(all) == 0 || len(all) > classes.Max:
		return errors.New("have over " + spell.Count(classes.Max, "different value"))
	case len(all) <= few:
		return nil
	case fraction >= 0:
		return fmt.Errorf("look continuous, with %d different values such as %.40q", len(all), all[fraction].Name)
	}
	if rows := countRows(); 2*len(all) > rows {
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
