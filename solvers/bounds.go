package solvers

import (
	"math"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/internal/boxqp"
	"github.com/bundlekit/bundlekit/internal/feasible"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/metric"
)

// bounds is how the loop keeps to a box. It minimizes f plus the box's indicator
// function, whose subgradients are the vectors ν of the normal cone. Each direction
// comes with the ν for which d = −D(ξ̃ + ν) ends in the box, at a point where ν is
// normal. The parts then see lifted elements (ξ + ν, β + νᵀd), and so need to know
// nothing of bounds. Only the metric has to help, in finding ν.
type bounds struct {
	lower, upper []float64 // in the stage's variables
	qp           *boxqp.QP
	complete     boxqp.Complete
	face         *face // for an aggregation over the whole bundle

	solution  []float64       // the QP's d
	solvedFor *bundle.Element // its aggregate, while the direction rule is at work
	plain     bool            // and D had no shift or scale
	given     []float64       // d at the held variables

	normal    []float64
	aggregate bundle.Element // lifted
	slope     float64        // dᵀ(ξ̃ + ν)
	untilted  []float64
	bent      bool // the latest trial was clipped, so its step is not t·d

	// The trial and the centre of a null step, lifted.
	trial, centre   bundle.Element
	chosen, weights aggregation.Combination // of the lifted elements, and of the stored ones
	rows            [][]float64

	pass kernel.Pass
	dots [3]float64
}

// boxed returns the metric as one for a box, or nil if the parts cannot keep to one.
func (p parts) boxed() metric.Boxed {
	if r, ok := p.aggregation.(aggregation.Reflecting); ok && r.Reflects() {
		return nil
	} else if scalar, ok := p.metric.(metric.Scalar); ok {
		return &scalarMetric{Scalar: scalar}
	}
	boxed, _ := p.metric.(metric.Boxed)
	return boxed
}

// confine makes the loop keep to the box, if its parts can. If not, the gate reflects f instead.
func (l *loop) confine(box *feasible.Box) {
	boxed := l.boxed()
	if box == nil || boxed == nil {
		return
	}
	b := &bounds{lower: box.Lower, upper: box.Upper, normal: l.Run.NewVector(), untilted: l.Run.NewVector()}
	if l.units != nil {
		b.lower, b.upper = l.units.Over(l.Run.NewVector(), b.lower), l.units.Over(l.Run.NewVector(), b.upper)
	}
	b.qp, b.aggregate.Slope, b.solution = boxqp.New(b.lower, b.upper), l.Run.NewVector(), l.Run.NewVector()
	b.complete = func(d, p []float64, held []int) { b.completeScaled(boxed, l.Metric, d, p, held) }
	if fast, ok := l.metric.(metric.Fast); ok {
		l.Metric = metric.NewOperator(&solvedMetric{State: l.metric, Fast: fast, bounds: b}, l.Run)
	}
	if l.weighsWhole() {
		scalar, _ := l.metric.(metric.Scalar)
		b.face = newFace(b, l.Metric, scalar, l.Run)
	}
	l.bounds, l.Lower, l.Upper, l.Normal = b, b.lower, b.upper, b.normal
}

// holds reports whether a bound shapes the current direction. While none does, an
// iteration is the same as without bounds.
func (b *bounds) holds() bool { return b != nil && len(b.qp.Held) > 0 }

// steering returns the aggregate that the direction follows.
func (l *loop) steering() *bundle.Element {
	if l.bounds.holds() {
		return &l.bounds.aggregate
	}
	return l.Aggregate
}

// direct asks the direction rule for d.
func (l *loop) direct() direction.Promise {
	b := l.bounds
	if b == nil {
		return l.find()
	}
	l.findNormal(b.face != nil)
	shift := l.Metric.Shift()
	promise := l.find()
	if l.Metric.Shift() < shift {
		// The rule has dropped its correction, judging by a ν that depended on it.
		l.findNormal(false)
		shift = l.Metric.Shift()
		promise = l.find()
	}
	if l.Metric.Shift() != shift {
		// The promise keeps its place between the model's descent and w.
		a, share := l.steering(), 0.0
		if a.Locality > 0 {
			share = min(max((promise.PredictedDescent+kernel.Dot(l.Direction, a.Slope))/a.Locality-1, 0), 1)
		}
		l.findNormal(false)
		copy(l.Direction, b.solution)
		a = l.steering()
		promise.PredictedDescent = (1+share)*a.Locality - kernel.Dot(l.Direction, a.Slope)
	}
	b.solvedFor = nil
	b.qp.Reach(l.Direction, l.X)
	return promise
}

func (l *loop) find() direction.Promise {
	return l.direction.Find(l.Direction, direction.Input{Metric: l.Metric, Aggregate: l.steering(), NullSteps: l.NullSteps})
}

// findNormal solves the QP, unless that is done, and lifts the aggregate.
func (l *loop) findNormal(solved bool) {
	b := l.bounds
	if !solved {
		b.qp.Solve(b.solution, b.aggregate.Slope, l.X, l.Aggregate.Slope, b.complete)
	}
	b.lift(l.Aggregate, b.solution)
	b.solvedFor, b.plain = l.steering(), l.Metric.Shift() == 0 && l.Metric.Scale() == 1
}

// lift completes ν and the lifted aggregate, from the slope that the QP has left there.
func (b *bounds) lift(raw *bundle.Element, d []float64) {
	a := &b.aggregate
	b.pass.Combine(b.normal, []float64{1, -1}, a.Slope, raw.Slope)
	b.pass.Dot(&b.dots[0], b.normal, d)
	b.pass.Dot(&b.dots[1], a.Slope, a.Slope)
	if a.Subgradient = a.Slope; raw.Tilt > 0 {
		a.Subgradient = b.untilted
		b.pass.Combine(a.Subgradient, []float64{1, 1}, raw.Subgradient, b.normal)
	}
	b.pass.Dot(&b.dots[2], a.Subgradient, a.Subgradient)
	b.pass.Run()
	gap := b.dots[0]
	a.Locality, a.Error, a.Distance, a.Tilt = raw.Locality+gap, raw.Error+gap, raw.Distance, raw.Tilt
	a.SlopeNorm, a.Norm = math.Sqrt(b.dots[1]), math.Sqrt(b.dots[2])
}

// steeringSlope returns dᵀ(ξ̃ + ν), given dᵀξ̃.
func (l *loop) steeringSlope(slope float64) float64 {
	b := l.bounds
	if !b.holds() {
		return slope
	}
	b.pass.Dot(&b.slope, l.Direction, b.aggregate.Slope)
	b.pass.Run()
	return b.slope
}

// reach returns the step t, or a shorter one if the box has stopped every variable by then.
func (b *bounds) reach(t float64, x, d []float64) float64 {
	if b == nil || t <= 1 {
		return t
	}
	last := 1.0
	for i := 0; i < len(d) && last < t; i++ {
		if d[i] < 0 {
			last = max(last, (b.lower[i]-x[i])/d[i])
		} else if d[i] > 0 {
			last = max(last, (b.upper[i]-x[i])/d[i])
		}
	}
	return min(t, last)
}

// project moves y = x + t·d into the box. Up to t = 1 only rounding takes it outside.
func (b *bounds) project(y []float64, t float64) {
	if t == 1 {
		b.qp.Land(y)
	}
	b.bent = feasible.Clip(y, b.lower, b.upper)
}

// combine aggregates after a null step. The trial and the centre each get a ν of their
// own, which brings them as near the lifted aggregate as the normal cone allows. So what
// they say about the held variables does not count against them, and w cannot rise.
func (l *loop) combine() aggregation.Combination {
	b, in := l.bounds, aggregation.Input{Metric: l.Metric, Centre: l.Centre, Trial: l.Element, Aggregate: l.Aggregate}
	if !b.holds() {
		return l.aggregation.Combine(in)
	}
	if b.trial.Slope == nil {
		b.trial.Slope, b.centre.Slope = l.Run.NewVector(), l.Run.NewVector()
	}
	in.Aggregate, in.Trial, in.Centre = &b.aggregate, b.liftNear(&b.trial, l.Element, l.Direction), &b.aggregate
	if l.Centre != l.Aggregate {
		in.Centre = b.liftNear(&b.centre, l.Centre, l.Direction)
	}
	lifted := l.aggregation.Combine(in)

	raw := map[*bundle.Element]*bundle.Element{&b.aggregate: l.Aggregate, &b.trial: l.Element, &b.centre: l.Centre}
	b.weights = aggregation.Combination{Elements: b.weights.Elements[:0], Weights: lifted.Weights}
	for _, e := range lifted.Elements {
		b.weights.Elements = append(b.weights.Elements, raw[e])
	}
	b.chosen = lifted
	return b.weights
}

// liftNear makes dst the element e with the ν that brings it nearest the lifted aggregate.
func (b *bounds) liftNear(dst, e *bundle.Element, d []float64) *bundle.Element {
	b.pass.Copy(dst.Slope, e.Slope)
	b.pass.Run()
	slope := dst.Slope
	kernel.EachOf(b.qp.Held, func(_ int, held []int) {
		target, normal := b.aggregate.Slope, b.normal
		for _, i := range held {
			// Which of the two it is cannot be predicted, so there is no branch.
			choice := [2]float64{slope[i], target[i]}
			slope[i] = choice[bit((target[i]-slope[i])*normal[i] > 0)]
		}
	})
	b.pass.Combine(b.solution, []float64{1, -1}, slope, e.Slope)
	b.pass.Dot(&b.dots[1], b.solution, d)
	b.pass.Dot(&b.dots[0], slope, slope)
	b.pass.Run()
	norm, gap := math.Sqrt(b.dots[0]), b.dots[1]
	*dst = bundle.Element{
		Subgradient: slope, Norm: norm, Slope: slope, SlopeNorm: norm,
		Error: e.Error + gap, Locality: e.Locality + gap, Distance: e.Distance, Tilt: e.Tilt,
	}
	return dst
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

// mask zeroes u for the variables that rest on their bounds. It leaves sᵀu as it is,
// and keeps D from learning of kinks that the step cannot meet.
func (b *bounds) mask(u, s []float64) {
	kernel.EachOf(b.qp.Held, func(_ int, held []int) {
		for _, i := range held {
			if s[i] == 0 {
				u[i] = 0
			}
		}
	})
}

// liftedCombination returns the aggregate that the latest null step chose, with its ν.
func (b *bounds) liftedCombination() *bundle.Element {
	a := &b.aggregate
	if len(b.chosen.Elements) == 0 {
		return a
	}
	b.rows, a.Locality = b.rows[:0], b.chosenLocality()
	for _, e := range b.chosen.Elements {
		b.rows = append(b.rows, e.Slope)
	}
	b.pass.Combine(a.Slope, b.chosen.Weights, b.rows...)
	b.pass.Dot(&b.dots[0], a.Slope, a.Slope)
	b.pass.Run()
	a.SlopeNorm = math.Sqrt(b.dots[0])
	a.Subgradient, a.Norm = a.Slope, a.SlopeNorm
	return a
}

func (b *bounds) chosenLocality() (sum float64) {
	for j, e := range b.chosen.Elements {
		sum += b.chosen.Weights[j] * e.Locality
	}
	return sum
}
