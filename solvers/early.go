package solvers

import (
	"errors"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// ErrStop is what an [Observer] or an oracle returns to end the run as [Stopped].
// [Minimize] then returns the best point and no error. An oracle's call that returns
// it does not count as an evaluation.
var ErrStop = errors.New("solvers: asked to stop")

// observe shows an iteration to the observers. A wish to stop keeps it from none
// of them, and means nothing once the run has ended.
func observe(observers []Observer, it *Iteration) (wish error) {
	for _, observer := range observers {
		if err := observer.Observe(it); err != nil && !errors.Is(err, ErrStop) {
			return err
		} else if err != nil && it.Status == Running {
			wish = err
		}
	}
	return wish
}

// onTarget reports whether the latest evaluation, with the value f, meets the target
// whatever its declared noise.
func (g *Gate) onTarget(f float64) bool {
	return g.target != nil && ieee.Finite(f) && f+g.audit.valueNoise <= *g.target && !g.demand.Coarse
}
