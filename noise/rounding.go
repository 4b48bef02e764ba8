package noise

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/bundlekit/bundlekit/bundle"
)

// Rounding rounds f and each entry of g to a number of significant decimal
// digits, as when a simulation's output is read back from a text file.
type Rounding struct {
	Digits int // from 1 to 17; default 6
}

// Wrap implements [Model].
func (m Rounding) Wrap(oracle bundle.Oracle, _ Run) (bundle.Oracle, error) {
	digits := cmp.Or(m.Digits, 6)
	var fault error
	if digits < 1 || digits > 17 {
		fault = fmt.Errorf("noise: Rounding.Digits is %d; it must be in [1, 17], or 0 for the default", digits)
	}
	if err := check(oracle, fault); err != nil {
		return nil, err
	}
	return &perturbed{oracle, func(f float64, g []float64) float64 {
		for i, v := range g {
			g[i] = round(v, digits)
		}
		return round(f, digits)
	}}, nil
}

// Bounds declares no bound, since the error grows with the answer.
func (Rounding) Bounds() (Bounds, bool) { return Bounds{}, false }

// round goes through text, which rounds correctly at every magnitude. A number
// that would round up to infinity stays as it is.
func round(v float64, digits int) float64 {
	var buffer [32]byte
	rounded, err := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], v, 'e', digits-1, 64)), 64)
	if err != nil {
		return v
	}
	return rounded
}
