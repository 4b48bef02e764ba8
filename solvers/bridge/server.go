package bridge

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/bundlekit/bundlekit/solvers"
)

// maxIdle bounds the requests in a row that reach no oracle, so that a method
// which circles without spending its budget still ends.
const maxIdle = 10_000

// maxOutside bounds the points in a row outside the domain of f. By then a line
// search that halves has shortened its step by a factor of 2¹⁵⁰.
const maxOutside = 150

// server takes the place of [optimize.Minimize] in gonum's channel protocol,
// which would call the oracle on a goroutine of its own.
type server struct {
	gate     *solvers.Gate
	settings solvers.Settings
	progress optimize.FunctionConverge
	result   solvers.Result // X and F are the latest major iteration

	memo    memo
	last    *answer
	lowest  float64
	outside int // new points in a row at which f or g was not finite
}

func newServer(gate *solvers.Gate, settings solvers.Settings, n int) *server {
	s := &server{gate: gate, settings: settings, lowest: math.Inf(1)}
	s.progress = optimize.FunctionConverge{Absolute: 1e-10, Iterations: 100}
	s.progress.Init(n)
	return s
}

// serve runs the method to its end. However serve ends, even by a panic of the
// oracle, the method's goroutine has ended before.
func (s *server) serve(method optimize.Method, x0 []float64) (status solvers.Status, err error) {
	p, err := launch(method, x0)
	if err != nil {
		return solvers.Failed, err
	}
	methodDone := false
	defer func() {
		if failure := p.stop(); failure != nil && err == nil {
			status, err = solvers.Failed, failure
		} else if methodDone {
			status, err = s.verdict(method)
		}
	}()

	// The gate judges the start, so it comes first even for a global method.
	if status, err = s.evaluate(x0); status != solvers.Running || err != nil {
		return status, err
	}
	for idle := 0; idle < maxIdle; idle++ {
		task, ok := p.next()
		if methodDone = !ok || task.Op == optimize.MethodDone; methodDone {
			return solvers.Running, nil
		}
		before := s.gate.Evaluations()
		if status, err = s.perform(task); status != solvers.Running || err != nil {
			return status, err
		}
		if s.gate.Evaluations() > before {
			idle = 0
		}
		p.answer(task)
	}
	return s.stall(), nil
}

func (s *server) perform(task optimize.Task) (solvers.Status, error) {
	switch op := task.Op; {
	case op == optimize.NoOperation:
		return solvers.Running, nil
	case op == optimize.MajorIteration:
		return s.majorIteration(task.Location), nil
	case op&^(optimize.FuncEvaluation|optimize.GradEvaluation) != 0:
		return solvers.Failed, fmt.Errorf("bridge: the method asked for %v, which an oracle cannot give", op)
	}
	status, err := s.evaluate(task.X)
	if task.Op&optimize.FuncEvaluation != 0 {
		task.F = s.last.f
	}
	if task.Op&optimize.GradEvaluation != 0 {
		task.Gradient = append(task.Gradient[:0], s.last.g...)
	}
	return status, err
}

// evaluate brings s.last to x, and tests a new lowest point for convergence.
func (s *server) evaluate(x []float64) (solvers.Status, error) {
	var known bool
	if s.last, known = s.memo.lookUp(x); known {
		return solvers.Running, nil
	}
	f, err := s.gate.Evaluate(x, s.last.g)
	if errors.Is(err, solvers.ErrNonFinite) {
		s.last.void(math.Inf(1))
		if s.outside++; s.outside >= maxOutside {
			return solvers.NonFinite, nil
		}
		return solvers.Running, nil
	} else if err != nil {
		return solvers.Failed, err
	}
	s.last.f, s.outside = f, 0
	if f < s.lowest {
		s.lowest = f
		if floats.Norm(s.last.g, math.Inf(1))+s.settings.SubgradientNoise < s.settings.Tolerance {
			s.result.X, s.result.F = slices.Clone(x), f
			return solvers.Converged, nil
		}
	}
	return solvers.Running, nil
}

func (s *server) majorIteration(at *optimize.Location) solvers.Status {
	if !math.IsInf(at.F, 0) && !math.IsNaN(at.F) {
		s.result.X, s.result.F = append(s.result.X[:0], at.X...), at.F
	}
	s.result.Iterations++
	if s.progress.Converged(at) != optimize.NotTerminated {
		return s.stall()
	}
	return solvers.Running
}

// stall names the reason why there is no progress.
func (s *server) stall() solvers.Status {
	if s.outside > 0 {
		return solvers.NonFinite
	}
	return solvers.Stalled
}

// verdict translates the status of a method that has ended by itself.
func (s *server) verdict(method optimize.Method) (solvers.Status, error) {
	reporter, ok := method.(optimize.Statuser) //nolint:misspell // the name is gonum's
	if !ok {
		return solvers.Failed, fmt.Errorf("bridge: %T ended without a status", method)
	}
	status, err := reporter.Status()
	switch {
	case errors.Is(err, optimize.ErrLinesearcherFailure), errors.Is(err, optimize.ErrLinesearcherBound),
		errors.Is(err, optimize.ErrNoProgress), errors.Is(err, optimize.ErrNonDescentDirection):
		return s.stall(), nil
	case err != nil:
		return solvers.Failed, fmt.Errorf("bridge: %T failed: %w", method, err)
	case status == optimize.NotTerminated, status == optimize.Failure:
		return solvers.Failed, fmt.Errorf("bridge: %T ended with the status %v", method, status)
	case status == optimize.GradientThreshold:
		return solvers.Converged, nil
	}
	return s.stall(), nil
}
