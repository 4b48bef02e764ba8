package solvers

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

// gapShare is the gap δ as a share of εV.
const gapShare = 1e-3

// survey is what a method in stages knows of its problem: the best point, the
// problem's sizes, and the noise. Auto shares it with its stages as methods of their own.
type survey struct {
	gate     *Gate
	settings Settings
	stages   *Stages

	origin      []float64
	firstSlopes []float64 // |g| at the origin
	units       units
	scale       Scale // in those units
	hearing

	best         Point
	level        float64      // f there, averaged under noise
	stationarity Stationarity // of the stage that found or certified it
	moved        bool         // it is the end of a stage
	lookedAround bool

	current, near Point // where a stage ends, and scratch
}

func newSurvey(gate *Gate, x0 []float64, settings Settings) *survey {
	settings.Tolerance = min(settings.Tolerance, 1)
	return &survey{
		gate: gate, settings: settings, stages: NewStages(gate, settings), origin: x0,
		scale: Scale{Length: 1, Variation: 1}, hearing: hearing{noise: settings.ValueNoise},
	}
}

// start evaluates x0. Where g = 0 it moves to a lower point nearby, or else ends the run.
func (s *survey) start() error {
	s.best.X = slices.Clone(s.origin)
	if err := s.best.Evaluate(s.gate); err != nil {
		return err
	}
	if s.level, s.stationarity = s.best.F, s.best.stationarity(); s.stationarity.Norm > 0 {
		return s.listenAtStart()
	}
	if err := s.claim(); err != nil || s.best.norm() > 0 {
		return err
	}
	return halt{Stalled}
}

// finish returns what Method.Run is to return, once err has ended the run.
func (s *survey) finish(err error) (Result, error) {
	r := Result{X: s.best.X, F: s.best.F, Subgradient: s.best.Subgradient, Stationarity: s.stationarity}
	if s.settings.ValueNoise == 0 {
		r.Noise = s.noise
	}
	if end := (halt{}); errors.As(err, &end) && s.gate.in.Err() == nil {
		r.Status, err = end.status, nil
	}
	return s.stages.Finish(r, err)
}

// measure probes the scale at the best point, and if asked a unit for each variable.
func (s *survey) measure(eachVariable bool) (err error) {
	s.firstSlopes = magnitudes(s.best.Subgradient)
	if eachVariable {
		s.units, s.scale, err = ProbeUnits(s.gate, &s.best, s.noise)
	} else {
		s.scale, err = ProbeScale(s.gate, &s.best, s.noise)
	}
	return err
}

// rescale takes the distance travelled as the length, and measures the variation
// near the best point, since f may be far steeper where the run began.
func (s *survey) rescale() error {
	const share, nearest = 0.01, 1e-9
	p := &s.near
	p.X = floats.SubTo(sized(p.X, len(s.origin)), s.origin, s.best.X)
	length := floats.Norm(s.units.over(p.X, p.X), 2)
	if length < s.scale.Length*share {
		return nil
	}
	// The slope is taken nearer still while that shows growth beyond quadratic.
	slope := math.Inf(1)
	for near := share; near > nearest; near *= share {
		for i, x := range s.best.X {
			p.X[i] = x + near*(s.origin[i]-x)
		}
		if err := p.Evaluate(s.gate); err != nil {
			return gate.UnlessNonFinite(err)
		}
		// The variation follows from the slope, which noise in f does not spoil.
		nearer := math.Abs(floats.Dot(floats.SubTo(p.X, s.origin, s.best.X), p.Subgradient))
		if nearer > slope*share/4 {
			break
		}
		slope = nearer
	}
	if scale := (Scale{Length: length, Variation: slope}); slope > ieee.Rounding(s.level)/share && scale.usable() {
		s.scale = scale
	}
	return nil
}

// adoptUnits changes the units, and measures the scale in them.
func (s *survey) adoptUnits(u units) error {
	old := s.scale.Length
	s.units, s.scale.Length = u, 0
	err := s.rescale()
	if s.scale.Length == 0 {
		s.scale.Length = old
	}
	return err
}

// gap returns δ, the least gain in f that counts.
func (s *survey) gap() float64 {
	const roundings = 256
	epsilon := s.settings.Tolerance
	return max(min(max(gapShare*epsilon*s.scale.Variation, s.spacing()), epsilon), roundings*ieee.Rounding(s.level), 1e-300)
}

// spacing returns the change in f from a few rounding errors in the best point.
func (s *survey) spacing() (sum float64) {
	for i, g := range s.best.Subgradient {
		sum += math.Abs(g * s.best.X[i])
	}
	return 4 * ieee.Rounding(sum)
}

// gainedOn reports whether the best point is lower than a level by more than the gap and the noise.
func (s *survey) gainedOn(level float64) bool { return level-s.level > s.gap()+s.noise/2 }

// tolerableRise is by how much a step with no descent test may raise f.
func (s *survey) tolerableRise() float64 { return s.scale.Variation + 4*s.noise }

// reason is the Event of a stage.
func (s *survey) reason(name, why string) string {
	reason := fmt.Sprintf("%s, as %s; length %.3g, variation %.3g", name, why, s.scale.Length, s.scale.Variation)
	if s.units != nil {
		reason += fmt.Sprintf(", in units from %.3g to %.3g", floats.Min(s.units), floats.Max(s.units))
	}
	if s.noise > 0 {
		reason += fmt.Sprintf(", noise %.3g", s.noise)
	}
	return reason
}

// evaluateNear makes p a random point of the box within a distance from centre.
func (s *survey) evaluateNear(p, centre *Point, distance float64) error {
	random := s.gate.in.Random()
	nudge := distance / math.Sqrt(float64(len(centre.X)))
	p.X = append(p.X[:0], centre.X...)
	for i, x := range p.X {
		p.X[i] += (nudge*s.units.of(i) + 2*ieee.Rounding(x)) * (2*random.Float64() - 1)
	}
	s.gate.in.Box().Clip(p.X)
	return p.Evaluate(s.gate)
}

// sized returns n entries, in v's memory if they fit. Their values are left over.
func sized[T any](v []T, n int) []T { return slices.Grow(v[:0], n)[:n] }

func magnitudes(v []float64) []float64 {
	m := make([]float64, len(v))
	for i, x := range v {
		m[i] = math.Abs(x)
	}
	return m
}
