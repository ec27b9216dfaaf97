package console

import (
	"context"
	"fmt"
	"io"

	"github.com/mudag-go/mudag/algo"
)

// SolvePath is algo.SolvePath, with its progress shown if w is a terminal.
func SolvePath(ctx context.Context, problem algo.Problem, settings algo.PathSettings, w io.Writer) (*algo.PathResult, error) {
	if bar := newProgress(w); bar != nil {
		defer bar.finish()
		settings.Progress = func(at algo.PathProgress) {
			text := fmt.Sprintf("point %d of %d", at.Done, at.Points)
			if at.Fold > 0 {
				text = fmt.Sprintf("fold %d of %d, %s", at.Fold, settings.Folds, text)
			}
			bar.show(text)
		}
	}
	return algo.SolvePath(ctx, problem, settings)
}
