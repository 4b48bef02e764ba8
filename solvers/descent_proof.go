package solvers

import (
	"math"

	"github.com/bundlekit/bundlekit/internal/stage"
)

const (
	// A descent pauses for a proof within the gap, and at least this far within the tolerance.
	pauseShare = 0.1
	// It must have gained less than that for some iterations, and a share of all so far.
	quietBase, quietShare = 5, 0.07

	// One that outlasts its evaluations must gain at most this share in each further third of them.
	finishingRatio, finishingWindows = 0.5, 3
)

// pause is a stop rule that ends a descent once, as soon as f seems to be within a gap of a minimum.
func pause(gap float64, paused *bool) StopRule {
	low, count, quiet := math.Inf(1), 0, 0
	return StopFunc(func(it *Iteration) Status {
		if count, quiet = count+1, quiet+1; it.F < low-gap {
			low, quiet = it.F, 0
		}
		if it.Stationarity.W >= gap || float64(quiet) <= quietBase+quietShare*float64(count) {
			return Running
		}
		gap, *paused = math.Inf(-1), true
		return Stalled
	})
}

// unlessFinishing is an [Allowance] that spares a descent whose gains are small and shrink fast.
// The next one would need as long again to learn its metric.
func unlessFinishing(evaluations int, small float64) StopRule {
	first, windows, low, mark, gain := -1, 0, math.Inf(1), math.Inf(1), math.Inf(1)
	return StopFunc(func(it *Iteration) Status {
		if low = min(low, it.F); first < 0 {
			first = it.Evaluations
		}
		if float64(it.Evaluations-first) < float64(windows+1)*float64(evaluations)/finishingWindows {
			return Running
		}
		before := gain
		if gain, mark, windows = mark-low, low, windows+1; windows < finishingWindows || gain < min(finishingRatio*before, small) {
			return Running
		}
		return Stalled
	})
}

// certifyOrResume seeks a proof where the loop has paused, and else takes the loop up again.
func (m Descent) certifyOrResume(t *turn, paused Result) (Result, error) {
	s, l := t.shared, t.last.(*loop)
	if err := s.Review(stage.Measures(paused.Stationarity), nil); err != nil {
		return paused, err
	}
	if proved, err := m.Certify.seek(t, s.Describe("certificate, as the descent seems within the gap"), true); proved || err != nil {
		s.Current.Set(s.Best)
		return Result{Status: Converged, Stationarity: Stationarity(s.Measures)}, err
	}
	return t.resume(l, "the descent goes on, as no certificate was found", (*Point)(&s.Current))
}
