package solvers

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/bundlekit/bundlekit/aggregation"
	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/direction"
	"github.com/bundlekit/bundlekit/internal/param"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/steprule"
)

// Recipe is a [Method] given as a choice of parts for the one loop. Every named
// method has these fields, and returns the filled-in recipe from its Recipe
// method. Here a field left zero takes the part of [InexactLMBM].
type Recipe struct {
	Locality    bundle.Locality
	Metric      metric.Metric
	Direction   direction.Rule
	Aggregation aggregation.Rule
	Step        steprule.Rule
	Stop        []StopRule // asked in order, until one has something to say
	Elements    int        // bundle elements stored, at least 3

	// KeepIterates ends the run as [Stalled] where the stopping test holds but a
	// lower point has been seen. By default the run restarts from that point.
	KeepIterates bool
}

// Run implements [Method].
func (r Recipe) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	// The parts start before the first evaluation, so that bad ones cost none.
	stages, leading := NewStages(gate, settings), gate.Evaluations() == 0
	l, err := stages.prepare(Stage{Recipe: r})
	if err != nil {
		return Result{}, err
	}
	f, err := gate.Evaluate(x0, l.store.Trial().Subgradient)
	if err != nil {
		return Result{}, err
	}
	stage := Stage{Recipe: r, Settings: Settings{Tolerance: settings.Tolerance}}
	if size := smallness(x0, f, l.store.Trial().Subgradient); l.Run.Convex && size < 1 {
		// The stopping tests take f to be of order one, and would hold long before any relative gap.
		g := slices.Clone(l.store.Trial().Subgradient)
		stage.ValueUnit, stage.Settings.Tolerance = size, settings.Tolerance*size
		if l, err = stages.prepare(stage); err != nil {
			return Result{}, err
		}
		copy(l.store.Trial().Subgradient, g)
	}
	l.begin(x0, f)
	for tolerance := stage.Settings.Tolerance; ; {
		why, err := "", l.iterate()
		if errors.Is(err, halt{Converged}) && !r.KeepIterates && leading {
			why, err = gate.challenge(l)
		}
		if _, void := gate.in.Refuted(); void && l.Recipe.Locality == untilted && errors.As(err, new(halt)) {
			why, err = "restart: f is not convex", nil
		}
		if errors.Is(err, halt{Converged}) && gate.aboveGap(tolerance) { // The test takes x to be of order one.
			why, err = "restart: the gap is still open", nil
			if stage.Settings.Tolerance *= tightening; stage.Settings.Tolerance < tightest*tolerance {
				return stages.Finish(Result{Status: Stalled, Reason: openGapReason}, nil)
			}
		}
		if err != nil {
			end := Result{X: l.X, F: l.F * l.value, Subgradient: l.store.Centre().Subgradient, Stationarity: l.stationarity()}
			if l.slopes != nil {
				end.Subgradient = l.slopes.Over(l.Run.NewVector(), end.Subgradient)
			}
			return stages.Finish(end, err)
		}
		// The parts start afresh, or a nonmonotone test could climb out again.
		stage.Reason = why
		if l, err = stages.prepare(stage); err != nil {
			return Result{}, err
		}
		lowest := Point{X: x0, Subgradient: l.store.Trial().Subgradient}
		lowest.inner().Set(&gate.in.Best().Point)
		l.begin(lowest.X, lowest.F)
	}
}

// or fills the zero fields of r from fallback.
func (r Recipe) or(fallback Recipe) Recipe {
	r.Locality, r.Metric, r.Direction = cmp.Or(r.Locality, fallback.Locality), cmp.Or(r.Metric, fallback.Metric), cmp.Or(r.Direction, fallback.Direction)
	r.Aggregation, r.Step, r.Elements = cmp.Or(r.Aggregation, fallback.Aggregation), cmp.Or(r.Step, fallback.Step), cmp.Or(r.Elements, fallback.Elements)
	if r.Stop == nil {
		r.Stop = fallback.Stop
	}
	return r
}

// parts are the states of a recipe's parts in one run.
type parts struct {
	metric      metric.State
	direction   direction.State
	aggregation aggregation.State
	stepRule    steprule.State
	stops       []StopState
}

// start makes the states, or reports every parameter that is out of range.
func (r Recipe) start(run bundle.Run) (parts, error) {
	fields := param.Of("solvers.Recipe")
	fields.Int("Elements", r.Elements, 0, 3, bundle.MaxElements)
	err := errors.Join(fields.Err(), r.Locality.Validate())
	p := parts{
		metric:      startPart("Metric", r.Metric, run, &err),
		direction:   startPart("Direction", r.Direction, run, &err),
		aggregation: startPart("Aggregation", r.Aggregation, run, &err),
		stepRule:    startPart("Step", r.Step, run, &err),
	}
	for _, rule := range r.Stop {
		p.stops = append(p.stops, startPart("Stop", rule, run, &err))
	}
	return p, err
}

type starter[State comparable] interface {
	Start(bundle.Run) (State, error)
}

// startPart starts one part, and adds what goes wrong to errs.
func startPart[State comparable](field string, part starter[State], run bundle.Run, errs *error) State {
	var none State
	if part == nil {
		*errs = errors.Join(*errs, fmt.Errorf("solvers: %s holds a nil part", field))
		return none
	}
	state, err := part.Start(run)
	if err != nil {
		*errs = errors.Join(*errs, fmt.Errorf("solvers: %s: %w", field, err))
	} else if state == none {
		*errs = errors.Join(*errs, fmt.Errorf("solvers: %s: %T returned a nil state", field, part))
	}
	return state
}
