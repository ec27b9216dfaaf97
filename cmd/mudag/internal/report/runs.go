package report

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/mudag-go/mudag/algo/gossip"
	"github.com/mudag-go/mudag/cmd/mudag/internal/experiment"
)

// WriteRuns lists what each run had cost when it ended.
func WriteRuns(w io.Writer, runs []experiment.Run) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, "method\tstep\tK\tgradients\trounds\tfloats sent\tseconds\th − h*\toutcome")
	for _, run := range runs {
		if run.Reason != "" {
			fmt.Fprintf(out, "%s\t-\t-\t-\t-\t-\t-\t-\t%s: %s\n", run.Name, run.Outcome, strings.TrimPrefix(run.Reason, run.Name+" "))
			continue
		}
		last, perMix := run.Last(), "-"
		if mixing := run.Plan.Mixing; mixing.Rounds > 0 && mixing.Mixer != gossip.Plain {
			perMix = strconv.Itoa(mixing.Rounds)
		}
		fmt.Fprintf(out, "%s\t%.3g\t%s\t%d\t%d\t%.2e\t%.3f\t%.1e\t%s\n", run.Name, run.Plan.StepSize, perMix,
			last.Cost.Gradients, last.Cost.Rounds, float64(last.Cost.FloatsSent), run.Seconds, last.Gap, run.Outcome)
	}
	return out.Flush()
}
