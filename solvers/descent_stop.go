package solvers

import (
	"math"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

const (
	// A descent pauses for a proof within the gap, and at least this far within the tolerance.
	pauseShare = 0.1
	// It must have gained less than that for some iterations, and a share of all so far.
	quietBase, quietShare = 5, 0.07

	// One that outlasts its evaluations must gain at most this share in each further third of them.
	finishingRatio, finishingWindows = 0.5, 3
	finishingSize                    = 10 // the largest V that counts for its tolerance, over |f|
)

// stops returns the rules that end a [Descent] besides its plateau, for f in a unit.
func (m Descent) stops(t *turn, unit float64, paused *bool) []StopRule {
	s, rules := t.shared, []StopRule{belowRounding{t.gate, unit}}
	if _, proximal := m.Metric.(metric.Proximal); proximal && m.Untilted {
		rules = append(rules, atVertex(s.Gap()/unit))
		if _, ownCuts := m.Aggregation.(aggregation.Split); !ownCuts {
			rules = append(rules, cutShort{cutShort{saturated{}, &s.Polyhedral}, &t.settled})
		}
	}
	if m.Creep != nil {
		creep := *m.Creep
		creep.Least /= unit
		rules = append(rules, cutShort{creep, &t.settled})
	}
	var allowance StopRule = Allowance{Evaluations: m.Evaluations}
	if m.Certify != nil && !s.Noisy() && s.Bend == 0 && !s.Leapt { // On a curved kink w is small anywhere.
		allowance = unlessFinishing(m.Evaluations, s.Tolerance, s.Scale.Variation/unit, paused)
		rules = append(rules, pause(min(s.Gap(), pauseShare*s.Tolerance)/unit, paused))
	}
	if m.Evaluations > 0 {
		rules = append(rules, cutShort{allowance, &t.settled})
	}
	return rules
}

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

// unlessFinishing is an [Allowance] that spares a descent whose gains are small and shrink fast, until
// it has paused. The next one would need as long again to learn its metric.
func unlessFinishing(evaluations int, tolerance, variation float64, paused *bool) StopRule {
	first, windows, low, mark, gain := -1, 0, math.Inf(1), math.Inf(1), math.Inf(1)
	return StopFunc(func(it *Iteration) Status {
		if low = min(low, it.F); first < 0 {
			first = it.Evaluations
		}
		if float64(it.Evaluations-first) < float64(windows+1)*float64(evaluations)/finishingWindows {
			return Running
		}
		before, small := gain, tolerance*min(variation, finishingSize*math.Abs(low))
		if gain, mark, windows = mark-low, low, windows+1; windows < finishingWindows || !*paused && gain < min(finishingRatio*before, small) {
			return Running
		}
		return Stalled
	})
}

// cutShort is a stop rule that clears a flag when it ends a stage, as that has then not settled.
type cutShort struct {
	rule    StopRule
	settled *bool
}

func (r cutShort) Start(run bundle.Run) (StopState, error) {
	state, err := r.rule.Start(run)
	return StopFunc(func(it *Iteration) Status {
		status := state.Check(it)
		*r.settled = *r.settled && status == Running
		return status
	}), err
}
