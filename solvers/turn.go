package solvers

import (
	"cmp"
	"errors"
	"reflect"
	"slices"

	"github.com/bundlekit/bundlekit/internal/certify"
	"github.com/bundlekit/bundlekit/internal/stage"
)

// turn is the call of one stage's method by [Stages]. It lies on the gate, so that it
// reaches a stage through any wrapper.
type turn struct {
	*Stages
	point     *Point
	reason    string
	announced string // the relay's event before that
	taken     bool   // by a stage that shares the findings
}

func (t *turn) startsAt(x0 []float64) bool { return t != nil && slices.Equal(t.point.X, x0) }

func (s Stage) hasRecipe() bool {
	return !reflect.ValueOf(s.Recipe).IsZero() || s.Units != nil || s.ValueUnit != 0
}

// runMethod is [Stages.Run] for a method.
func (s *Stages) runMethod(stage Stage, p *Point) (Result, error) {
	settings, err := s.settingsOf(stage)
	if stage.hasRecipe() {
		err = errors.New("solvers.Stage has a Method, and so must have no Recipe, Units or ValueUnit")
	}
	if err != nil {
		return Result{}, err
	}
	g, t, outer := s.gate, &turn{Stages: s, point: p, reason: stage.Reason}, s.gate.turn
	g.turn = t
	defer func() { g.turn = outer }()

	t.announced = g.relay.announce(stage.Reason)
	g.bypassed = false
	result, err := stage.Method.Run(g, slices.Clone(p.X), settings)
	if t.taken {
		return result, err
	}
	s.earlier = s.nextIndex() - 1 + result.Iterations
	if result, err = g.endOfStage(result, err); g.bypassed && len(result.X) == len(p.X) {
		// The method has read the constraints. Its values are not the gate's, whose weights may have changed.
		g.in, g.bypassed, s.shared, *p = g.penalty.RoundGate(), false, nil, Point{X: result.X}
		return result, err
	}
	return t.takeOver(result, err)
}

// takeOver goes on from the end of a method that shares nothing.
func (t *turn) takeOver(result Result, err error) (Result, error) {
	g, p := t.gate, t.point
	if err != nil || result.Status == Converged {
		if len(result.X) == len(p.X) {
			p.Set(&Point{X: result.X, F: result.F, Subgradient: result.Subgradient})
		}
		return result, err
	}
	end := Point{X: result.X, F: result.F, Subgradient: result.Subgradient}
	if len(end.X) != len(p.X) || len(end.Subgradient) != len(p.X) {
		end = Point(g.in.Best().Point)
	}
	if s := t.shared; s == nil || s.Origin == nil {
		p.Set(&end)
	} else {
		s.Best = p.inner()
		s.Current.Set(end.inner())
		err = s.Review(stage.Measures(result.Stationarity), nil)
	}
	result.X, result.F, result.Subgradient = p.X, p.F, p.Subgradient
	return result, err
}

// runStage is Method.Run for a stage that shares the findings. On its own, it is the
// only stage of its run.
func runStage(gate *Gate, x0 []float64, settings Settings, body func(*turn) (Status, error)) (Result, error) {
	t := gate.turn
	if !t.startsAt(x0) {
		t = &turn{Stages: NewStages(gate, settings), point: &Point{X: x0}}
		return t.Finish(t.take(body))
	}
	gate.relay.event = t.announced // The stage adds the findings to its reason.
	defer func(usual Settings) { t.settings = usual }(t.settings)
	t.settings = settings
	return t.take(body)
}

func (t *turn) take(body func(*turn) (Status, error)) (Result, error) {
	s, p := t.share(t.settings), t.point
	if t.taken, s.Best = true, p.inner(); len(p.Subgradient) != len(p.X) {
		if err := p.Evaluate(t.gate); err != nil {
			return Result{}, err
		}
	}
	if p.F != t.left { // The caller has moved the point.
		s.Level = p.F
	}
	status, err := body(t)
	t.left = p.F
	r := Result{X: p.X, F: p.F, Subgradient: p.Subgradient, Status: status, Stationarity: Stationarity(s.Measures), Iterations: t.iterations()}
	if s.ValueNoise == 0 {
		r.Noise = s.Noise
	}
	if err != nil {
		r.Status = t.gate.statusOf(err)
	}
	return r, err
}

// share returns what the stages share, with the settings of the current one.
func (s *Stages) share(settings Settings) *stage.Shared {
	if s.shared == nil {
		s.shared = &stage.Shared{Gate: s.gate.in, Reporter: reporter{s}}
	}
	k := s.shared
	k.Tolerance, k.ValueNoise, k.SubgradientNoise = min(settings.Tolerance, 1), settings.ValueNoise, settings.SubgradientNoise
	k.Noise = cmp.Or(k.ValueNoise, k.Noise)
	return k
}

// begin starts the findings, unless that is done. It reports whether the start has a
// zero subgradient and no lower point nearby.
func (t *turn) begin() (proved bool, err error) {
	s := t.shared
	if s.Origin != nil {
		return false, nil
	}
	if err = s.Begin(); err != nil || s.Best.Norm() > 0 {
		return false, err
	}
	if proved, err = certify.Claim(s); !proved && err == nil && s.Best.Norm() == 0 {
		err = halt{Stalled}
	}
	return proved, err
}

// measured runs the work of a stage that moves, after a [Probe] if there has been none.
func (t *turn) measured(work func() error) (Status, error) {
	if t.shared.FirstSlopes == nil {
		if status, err := (Probe{}).run(t); status == Converged || err != nil {
			return status, err
		}
	}
	if err := work(); err != nil || !t.shared.NoiseDominates {
		return Stalled, err
	}
	return NoiseFloor, nil
}

// event returns the Event of the stage's first iteration.
func (t *turn) event(name string) string { return t.shared.Describe(cmp.Or(t.reason, name)) }
