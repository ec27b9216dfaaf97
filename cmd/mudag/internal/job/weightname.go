package job

import (
	"fmt"

	"github.com/mudag-go/mudag/internal/family"
)

// NameWeight calls a coordinate of a result's X, with the file's own text in quotes.
func (j *Job) NameWeight(coordinate int) string {
	feature, class := coordinate, ""
	if all := j.Data.Classes; j.Family.Classes() == family.Many {
		feature, class = coordinate/len(all), fmt.Sprintf(" for %q", all[coordinate%len(all)].Name)
	}
	name := nameFeature(j.Data.Schema, feature)
	if name[0] != '"' {
		name = "feature " + name
	}
	return name + class
}
