package noise

import (
	"fmt"

	"github.com/bundlekit/bundlekit/bundle"
)

// Chain applies models in order: the first wraps the oracle, the second wraps
// the first, and so on. Each draws from a random stream of its own. An empty
// Chain is exact.
type Chain []Model

// Wrap implements [Model].
func (c Chain) Wrap(oracle bundle.Oracle, run Run) (bundle.Oracle, error) {
	if err := check(oracle); err != nil {
		return nil, err
	}
	seeds := run.random()
	for i, model := range c {
		if model == nil {
			return nil, fmt.Errorf("noise: Chain[%d] is nil", i)
		}
		run.Seed = seeds.Uint64()
		var err error
		if oracle, err = model.Wrap(oracle, run); err != nil {
			return nil, fmt.Errorf("%w (in Chain[%d])", err, i)
		}
	}
	return oracle, nil
}

// Bounds returns the sums of the models' bounds, or false if any of them
// declares none.
func (c Chain) Bounds() (Bounds, bool) {
	var total Bounds
	for _, model := range c {
		if model == nil {
			return Bounds{}, false
		}
		b, ok := model.Bounds()
		if !ok {
			return Bounds{}, false
		}
		total.Value += b.Value
		total.Subgradient += b.Subgradient
	}
	return total, true
}
