package noise

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
)

// Model describes the errors of an inexact oracle. It is an immutable value
// that may serve many runs at once.
type Model interface {
	// Wrap returns the oracle with errors added, or an error that names the
	// invalid parameter. The result belongs to one run and is not safe for
	// concurrent use. Equal seeds and equal sequences of points give equal
	// errors.
	Wrap(oracle bundle.Oracle, run Run) (bundle.Oracle, error)
	// Bounds returns what the errors never exceed, rounding aside, or false if
	// the model declares no bound.
	Bounds() (Bounds, bool)
}

// Run is what a model may know of one run.
type Run struct {
	// Seed selects the random errors.
	Seed uint64
	// Minimizer is the point x* at which the noise of N2 and N4 vanishes. Other
	// models do not need it.
	Minimizer []float64
	// Lower and Upper are the bounds on x, or nil. A model calls no oracle outside them.
	Lower, Upper []float64
}

// Bounds limits the errors of a model.
type Bounds struct {
	Value       float64 // on the absolute error in f
	Subgradient float64 // on the Euclidean norm of the error in g
}

// source returns the run's generator. The seed is scrambled, so that seeds 1,
// 2, 3 give unrelated streams.
func (r Run) source() *rand.PCG {
	seeder := rand.NewPCG(r.Seed, r.Seed^0x9e3779b97f4a7c15)
	return rand.NewPCG(seeder.Uint64(), seeder.Uint64())
}

func (r Run) random() *rand.Rand { return rand.New(r.source()) }

// check joins the faults of a model's parameters with that of a nil oracle.
func check(oracle bundle.Oracle, faults ...error) error {
	if f, isFunc := oracle.(bundle.Func); oracle == nil || isFunc && f == nil {
		faults = append(faults, errors.New("noise: the oracle is nil"))
	}
	return errors.Join(faults...)
}

func nonNegative(field string, v float64) error {
	if v >= 0 && ieee.Finite(v) {
		return nil
	}
	return fmt.Errorf("noise: %s is %v; it must be in [0, ∞)", field, v)
}
