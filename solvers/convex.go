package solvers

import (
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
)

// noGamma stands for γ = 0, where zero would mean the default.
const noGamma = 1e-200

// untilted is the locality rule for a convex f: β = |α|.
var untilted bundle.Locality = bundle.Classic{Gamma: noGamma}

// forConvex returns the recipe with untilted in place of a locality rule that has its default γ.
// f reflected at the bounds is not convex, so a metric that cannot keep to them keeps the rule.
func (r Recipe) forConvex(run bundle.Run, bounded bool) Recipe {
	switch r.Locality {
	case bundle.Tilted{}, bundle.SharedTilt{}, bundle.Classic{}:
		if !bounded || r.keepsToBounds(run) {
			r.Locality = untilted
		}
	}
	return r
}

func (r Recipe) keepsToBounds(run bundle.Run) bool {
	run.Dim, run.Pool = 1, nil // Only the types of the states matter.
	m, _ := r.Metric.Start(run)
	a, _ := r.Aggregation.Start(run)
	return parts{metric: m, aggregation: a}.boxed() != nil
}

// whileConvex is the stop rule of an untilted loop, which ends it once f is seen not to be convex.
func (l *loop) whileConvex(it *Iteration) Status {
	l.concave = it.Run.Convex && !l.gate.Convex() || slices.ContainsFunc(it.Elements, func(e *bundle.Element) bool {
		return l.gate.Concave(e.Error*l.value, it.F*l.value, e.Norm*l.value, e.Distance)
	})
	if l.concave {
		return Stalled
	}
	return Running
}
