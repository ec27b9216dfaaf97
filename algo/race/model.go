package race

import (
	"time"

	"github.com/mudag-go/mudag/algo"
	"github.com/mudag-go/mudag/algo/internal/problem"
)

// Traffic is what the time of a run's steps depends on, where links are the bottleneck.
type Traffic struct {
	// Rounds counts an exact sum as its trip up a spanning tree and down.
	Rounds int64
	// LinkBytes is what the busiest link carries. Gossip uses a link both ways at once, so
	// one way counts. An exact sum goes up and then down, so both do.
	LinkBytes float64
}

// Seconds is a model, not a measurement: Rounds·latency + LinkBytes/bytesPerSecond. It leaves
// out computing, the set-up and stopping tests. A bandwidth of 0 stands for no limit.
func (t Traffic) Seconds(latency time.Duration, bytesPerSecond float64) float64 {
	seconds := float64(t.Rounds) * latency.Seconds()
	if bytesPerSecond > 0 {
		seconds += t.LinkBytes / bytesPerSecond
	}
	return seconds
}

// trafficOf relies on a race's steps being either all gossip or all exact sums.
func trafficOf(p algo.Problem, at algo.Progress) Traffic {
	cost, bytes := at.Cost, float64(at.BytesSent)
	switch {
	case cost.FloatsSent == 0:
		return Traffic{}
	case cost.Averages > 0:
		trip := (&problem.Spec{Network: p.Network}).SumRounds()
		return Traffic{int64(cost.Averages) * int64(trip), bytes / float64(p.Network.Agents()-1)}
	}
	// Where links fail, a round still waits for a whole message on those that are up.
	_, dim := p.Smooth.Dims()
	messages := float64(cost.Rounds) * float64(dim) * (bytes / float64(cost.FloatsSent))
	return Traffic{cost.Rounds, max(messages, bytes/float64(p.Network.Links()))}
}
