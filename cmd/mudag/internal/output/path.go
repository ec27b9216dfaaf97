package output

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/objective"
	"github.com/mudag-go/mudag/cmd/mudag/internal/figure"
	"github.com/mudag-go/mudag/cmd/mudag/internal/job"
)

// CommitPath writes the model of the chosen point, if there is one, and the plot of a path that ran to its end.
func (f *Files) CommitPath(j *job.Job, path *algo.PathResult) (err error) {
	if path.Best >= 0 {
		chosen := *j
		chosen.Problem.Regularizer = objective.L1(path.Points[path.Best].L1)
		err = f.Commit(&chosen, path.Result(path.Best))
	} else if f.model != nil && path.Status == algo.Converged {
		err = fmt.Errorf("%s was not written: the held-out loss overflows at every point", f.paths.Model)
	}
	if f.picture == nil || path.Status == algo.Cancelled || path.Status == algo.Failed {
		return err
	}
	picture := figure.Path{Title: fmt.Sprintf("%s, %s loss", filepath.Base(j.Spec.DataName()), j.Spec.Loss), PathResult: path, Name: j.NameWeight}
	if drawErr := picture.Write(f.picture.file, f.picture.format); drawErr != nil {
		return cmp.Or(err, drawErr)
	}
	return cmp.Or(err, f.picture.file.Commit())
}
