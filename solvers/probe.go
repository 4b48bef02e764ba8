package solvers

import (
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/probe"
)

// Scale is the size of a problem in its own units.
type Scale struct {
	Length    float64 // a typical distance in x
	Variation float64 // how much f changes over that distance
}

// ProbeScale measures a problem by a geometric search from the evaluated point p
// along its negative subgradient, for the distance at which f levels off. That
// takes about ten evaluations, at most a fifth of the budget, and uses only
// differences of x and of f. It leans on slopes, so noise in the values,
// bounded by valueNoise, hardly affects it.
func ProbeScale(gate *Gate, p *Point, valueNoise float64) (Scale, error) {
	scale, err := probe.MeasureScale(gate.in, p.inner(), valueNoise)
	return Scale(scale), err
}

// ProbeUnits is [ProbeScale] with a unit for each variable, for [Stage.Units]. The
// unit is the inverse of the variable's steepest slope, at p or where f levels off,
// and the scale is measured in those units. They are nil if the slopes are even enough.
// It takes at most a fifth of the budget.
func ProbeUnits(gate *Gate, p *Point, valueNoise float64) ([]float64, Scale, error) {
	units, scale, err := probe.MeasureUnits(gate.in, p.inner(), valueNoise)
	return units, Scale(scale), err
}

// Probe is the stage that measures the [Findings], by [ProbeUnits] and by evaluating the
// start again. A stage that needs them runs Probe{} first, unless one has run. Where
// the subgradient at the start is zero, it moves to a lower point nearby, or else
// reports [Converged].
type Probe struct {
	NoScale          bool // take x and f to be of order one, from now on
	NoUnits          bool // take one unit for all variables
	NoNoiseDetection bool // look for no noise that was not declared, from now on
}

// Run implements [Method].
func (m Probe) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	return runStage(gate, x0, settings, m.run)
}

func (m Probe) run(t *turn) (Status, error) {
	t.shared.FixedScale, t.shared.IgnoreNoise = m.NoScale, m.NoNoiseDetection
	if proved, err := t.begin(); proved || err != nil {
		return Converged, err
	}
	if p, start := t.gate.penalty, t.gate.in.Config().Start; p != nil && !m.NoScale && !m.NoUnits && !slices.Equal(start, t.shared.Origin) {
		return Stalled, t.shared.Resume(start, p.Units)
	}
	return Stalled, t.shared.Measure(!m.NoUnits)
}

// Findings are what the stages of a run have found out so far. The slices are read-only.
type Findings struct {
	Units []float64 // for [Stage.Units]; nil if the variables are alike
	Scale Scale     // in those units, and near the best point
	// CoolingUnits are the units that the latest [Cooling] with a gain has learned, or nil.
	CoolingUnits []float64

	F     float64 // f at the best point, or under noise a mean there
	Gap   float64 // δ, the least gain in f that counts; not [Settings.Gap]
	Noise float64 // the bound on the error in f, declared or found
	Noisy bool    // the noise in f or g could fake a proof

	// Polyhedral says that f has looked piecewise linear, and that an untilted [Descent] has found
	// neither a linearization above f nor more pieces at one point than its bundle holds.
	Polyhedral bool
	// Nonconvex says that f was taken to be convex, and has shown that it is not.
	Nonconvex bool

	// Settled says that the latest [Descent] ended because f had ceased to fall.
	Settled bool
}

// GainedOn reports whether F is below an earlier value by more than the gap and the noise.
func (f Findings) GainedOn(earlier float64) bool { return earlier-f.F > f.Gap+f.Noise/2 }

// Findings returns what the stages with a Method have found out so far. Before the
// first that shares them, F is +Inf and the rest is zero.
func (s *Stages) Findings() Findings {
	k := s.shared
	if k == nil || k.Origin == nil {
		return Findings{F: math.Inf(1)}
	}
	return Findings{
		Units: k.Units, Scale: Scale(k.Scale), CoolingUnits: k.CoolingUnits,
		F: k.Level, Gap: k.Gap(), Noise: k.Noise, Noisy: k.Noisy(), Polyhedral: k.Polyhedral, Nonconvex: k.Concave, Settled: s.settled,
	}
}
