// Package certify proves that a point is stationary, or finds a lower one.
package certify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/primal"
	"github.com/bundlekit/bundlekit/internal/probe"
	"github.com/bundlekit/bundlekit/internal/qp"
	"github.com/bundlekit/bundlekit/internal/stage"
	"github.com/bundlekit/bundlekit/steprule"
)

const (
	cancellation = 1e-12
	hullWork     = 400_000 // numbers in the bundle, which bounds the work of a step
	wholeHull    = 1000    // the n up to which it has room for a kink in every variable all the same
	leastCuts    = 8
	// Steep walls inflate the variation, so a bend is sought from this share of the harmless turning on.
	waryShare = 0.03
	// Weights follow the units, but keep each variable's slopes within unitLeeway of the typical.
	unitLeeway = 30
	// Rounding stops a descent short of the kinks. A single cut may then err by roundedLeeway
	// gaps, if the combination errs by no more than roundedError.
	roundedLeeway, roundedError = 64, 4
)

// proof is the outcome of a search for a certificate.
type proof struct {
	holds  bool
	step   *stage.Step // if so, with the combination as its aggregate
	valley bool        // if so, it may hold anywhere along one
	bend   float64     // if so, the radius of a curved kink that puts it in doubt, or 0
	corner bool        // if so, f has concave kinks, and may fall along one
	units  probe.Units // if not, better units that the subgradients have shown, or nil
}

// prove seeks a certificate at the best point.
func prove(s *stage.Shared, event string, maxBytes float64) (p proof, err error) {
	c, err := newCertifier(s, event, maxBytes)
	if err != nil {
		return p, err
	}
	if p.holds, err = c.run(); p.holds {
		p.step, p.valley = c.Step, !c.convex && c.inValley()
		direction := slices.Clone(c.Direction)
		if c.claim(s); !c.convex && c.turning() > waryShare*c.harmless {
			p.bend, err = c.bend(max(s.Scale.Length, s.Length(s.Best.X))) // A run may have begun close by.
		}
		p.corner = !c.convex && (s.Concave || !c.smooth() && c.atCorner())
		copy(c.Direction, direction) // The observers' last call is to show the claim's measures.
	}
	if p.holds && !c.lower {
		return p, err
	}
	if err == nil && c.lower {
		err = c.extrapolate()
	}
	s.AdoptLowest()
	return proof{units: c.learnedUnits()}, err
}

func newCertifier(s *stage.Shared, event string, maxBytes float64) (*certifier, error) {
	if s.Gate.Primal().Lost(s.Best.X) {
		if err := s.Best.Evaluate(s.Gate); err != nil {
			return nil, err
		}
	}
	n, own := len(s.Best.X), s.Gate.Primal().At(s.Best.X)
	most := hullWork / n
	if n <= wholeHull {
		most = n + 2
	}
	c := &certifier{
		gate: s.Gate, reporter: s.Reporter, gap: s.Gap(), blur: s.Spacing() + resolution(s), polyhedral: s.Polyhedral, units: s.Units, hull: qp.NewHull[*cut](n),
		capacity: max(min(n+2, most, int(min(maxBytes/float64(16*n+8*len(own)), hullWork))), leastCuts),
		slopes:   make([]float64, n), weights: make([]float64, n), short: kernel.NewVector(n), scaled: kernel.NewVector(n),
	}
	if c.leeway = 1; s.Rounding() > 0 {
		c.leeway = roundedLeeway
	}
	c.harmless = math.Sqrt(c.gap * min(s.Scale.Variation, 1))
	c.reach = min(s.Scale.Length/1000, c.harmless/4/floats.Norm(s.Units.Times(c.scaled, s.Best.Subgradient), 2))
	c.Step, c.length = stage.NewStep(s.Best, c.apply), c.reach
	c.Aggregate = slices.Clone(s.Best.Subgradient)
	c.primals.centre.Set(own)
	c.reporter.Begin(event, c.Step)
	return c, nil
}

// claim names the combination that has cancelled as the run's.
func (c *certifier) claim(s *stage.Shared) {
	c.combinePrimals()
	s.Gate.Primal().Claim(c.primals.aggregate)
	s.Measures = c.Measures()
	s.Gate.Rely(c.convex)
}

// certifier is the state of one search for a certificate.
type certifier struct {
	*stage.Step
	gate     *gate.Gate
	reporter stage.Reporter
	gap      float64
	leeway   float64 // the largest error of a single cut, in gaps
	units    probe.Units
	capacity int
	blur     float64 // the rounding error of f
	harmless float64 // as a hidden fall along a curved kink
	cone     *Cone   // nil without constraints

	convex, polyhedral bool  // f is declared so, and looks so
	known              []cut // that need no evaluation: the cone's rays, or the run's latest cuts

	reach, length float64 // the longest usual step, and the next, in the units
	lower         bool    // the latest trial is lower by more than the gap

	slopes  []float64 // G
	typical float64   // the median of G in the units
	weights []float64 // of the variables in the norm; 0 for those held
	held    []bool    // the variables on a bound whose slope points out; nil without bounds

	hull          *qp.Hull[*cut]
	spare         []*cut
	short, scaled []float64 // the shortest weighted combination, and scratch

	primals struct{ centre, trial, aggregate primal.Cut }
	mixer   primal.Mixer
}

// cut is a subgradient of f plus the box's indicator.
type cut struct {
	subgradient     []float64
	error, distance float64
	sweep           float64 // Σ|g_i·s_i|, for the step s at which it was found
	primal          primal.Cut
	norm            float64   // in the weights, of a known cut
	far             []float64 // its point, if that is too distant for it to count
	ray             int       // its place in the cone, from 1, or 0
}

func (c *certifier) apply(dst, v []float64) {
	floats.Mul(floats.MulTo(dst, v, c.weights), c.weights)
}

func (c *certifier) run() (proved bool, err error) {
	c.hold()
	c.note(c.Centre.Subgradient)
	if c.cone == nil { // Off the constraints a Lagrangian may well fall.
		if err := c.probe(); err != nil || c.lower {
			return false, err
		}
	}
	c.reweigh()
	c.admit(c.newCut(cut{subgradient: c.Centre.Subgradient, primal: c.primals.centre}))
	if c.cone == nil {
		if err := c.recall(); err != nil || c.lower {
			return false, err
		}
	}
	patience := 30 + 3*min(c.capacity, max(hullWork/len(c.short), leastCuts)) // evaluations in which the combination must shrink tenfold
	for mark, since := math.Inf(1), 0; ; {
		if c.cone != nil || math.IsInf(mark, 1) {
			c.addKnown(knownPasses * len(c.known))
		} else {
			c.addKnown(knownPerCut)
		}
		if c.hull.Shortest(c.short); c.nearlyCancels() {
			if c.combine(); !c.release() {
				return c.cancels() && (c.leeway == 1 || c.Error <= roundedError*c.gap), nil
			}
			mark = math.Inf(1)
			continue
		}
		norm := math.Sqrt(kernel.Dot(c.short, c.short))
		if norm < mark/10 {
			mark, since = norm, c.gate.Evaluations()
		}
		if c.gate.Evaluations()-since > patience {
			return false, nil
		}
		if found, err := c.addCut(norm); !found || err != nil {
			return false, err
		}
	}
}

// addCut takes one null step along the negative of the shortest combination.
func (c *certifier) addCut(norm float64) (found bool, err error) {
	floats.Scale(-1, floats.MulTo(c.Direction, c.short, c.weights))
	if found, err = c.search(-norm * norm); !found || err != nil {
		return false, err
	}
	full := c.hull.Len() >= c.capacity
	if full || c.reporter.Watched() {
		c.combine()
	}
	if err := c.reporter.Report(steprule.Null); err != nil {
		return false, err
	}
	if full {
		c.combinePrimals()
		whole := cut{subgradient: c.Aggregate, error: c.Error, distance: c.Distance, sweep: c.turning(), primal: c.primals.aggregate}
		cuts, _ := c.hull.Members()
		c.spare = append(c.spare, cuts...)
		c.hull.Clear()
		c.admit(c.newCut(whole))
	}
	if c.note(c.Trial.Subgradient) {
		c.reweigh()
	}
	c.admit(c.newCut(c.trialCut()))
	return true, nil
}

func (c *certifier) trialCut() cut {
	return cut{
		subgradient: c.Trial.Subgradient, error: c.linearization(), distance: floats.Distance(c.Trial.X, c.Centre.X, 2),
		sweep: c.Trial.Change(c.Centre), primal: c.primals.trial,
	}
}

// nearlyCancels tests the hull's own combination, with a margin for its rounding.
func (c *certifier) nearlyCancels() bool {
	for i, v := range c.short {
		if c.slopes[i] > 0 && !(math.Abs(v) <= cancellation/4*c.slopes[i]*c.weights[i]) {
			return false
		}
	}
	return true
}

// cancels is the test of the certificate, on the aggregate plus its normal vector.
func (c *certifier) cancels() bool {
	for i, v := range c.Aggregate {
		if c.held != nil && c.held[i] {
			c.Aggregate[i] = 0
		} else if !(math.Abs(v) <= max(cancellation*c.slopes[i], ieee.Negligible)) {
			return false
		}
	}
	return true
}

// combine forms the aggregate from the subgradients themselves.
func (c *certifier) combine() {
	clear(c.Aggregate)
	c.Error, c.Distance = 0, 0
	cuts, weights := c.hull.Members()
	for j, e := range cuts {
		kernel.Axpy(c.Aggregate, weights[j], e.subgradient)
		c.Error += weights[j] * e.error
		c.Distance += weights[j] * e.distance
	}
	if c.cone != nil {
		c.Error += c.cone.Slack(c.rayWeights())
	}
}

// combinePrimals forms the aggregate's primal solution, and offers it to the run.
func (c *certifier) combinePrimals() {
	cuts, weights := c.hull.Members()
	for j, e := range cuts {
		if e.ray == 0 {
			c.mixer.Add(weights[j], e.primal)
		}
	}
	c.mixer.Into(&c.primals.aggregate)
	c.gate.Primal().Offer(c.primals.aggregate)
}

// newCut returns a copy, in spare memory if there is any.
func (c *certifier) newCut(like cut) *cut {
	e := &cut{}
	if last := len(c.spare) - 1; last >= 0 {
		e, c.spare = c.spare[last], c.spare[:last]
	}
	like.subgradient, like.primal = append(e.subgradient[:0], like.subgradient...), append(e.primal[:0], like.primal...)
	*e = like
	return e
}

func (c *certifier) admit(e *cut) {
	c.spare = append(c.spare, c.hull.Add(floats.MulTo(c.scaled, e.subgradient, c.weights), e.ray > 0, e)...)
}
