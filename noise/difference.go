package noise

import (
	"bytes"
	"context"
	"math"
	"math/bits"
	"strconv"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/split"
)

// FiniteDifference replaces the subgradient by difference quotients of the
// values. One set of them calls the oracle inside n times, or 2n times
// with Central. Where a step leaves the domain of f, the quotient is taken on
// the other side. A step ends at the bounds of the [Run].
type FiniteDifference struct {
	// Step is the relative step: entry i moves by Step·max(1, |x_i|). The
	// default is 1e-8, or 1e-5 with Central, and while rounding hides all the
	// differences they are taken again, central and with a longer step.
	Step float64
	// Central takes steps to both sides instead of forward only.
	Central bool
}

const (
	forwardStep, centralStep = 1e-8, 1e-5
	longestStep, stepGrowth  = 0.1, 30
	resolved                 = 30 // units in the last digit, below which a difference is mostly rounding
)

// Wrap implements [Model].
func (m FiniteDifference) Wrap(oracle bundle.Oracle, run Run) (bundle.Oracle, error) {
	if err := check(oracle, nonNegative("FiniteDifference.Step", m.Step)); err != nil {
		return nil, err
	}
	longest := m.Step
	if m.Step == 0 {
		if m.Step, longest = forwardStep, longestStep; m.Central {
			m.Step = centralStep
		}
	}
	return &differenced{model: m, longest: longest, inner: oracle, lower: run.Lower, upper: run.Upper}, nil
}

// Bounds declares no bound: across a kink a quotient need not be near any
// subgradient.
func (FiniteDifference) Bounds() (Bounds, bool) { return Bounds{}, false }

// differenced does not use gonum's diff/fd, which allocates and cannot stop on
// an error.
type differenced struct {
	model            FiniteDifference
	longest          float64 // step
	farthest         float64 // of the finite values in a set, from f
	inner            bundle.Oracle
	lower, upper     []float64
	probe, discarded []float64
}

func (d *differenced) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	split.KeepSerial(ctx)
	*bundle.DemandOf(ctx) = bundle.Demand{Target: math.Inf(1)} // Differences need exact values.
	copy(resize(&d.probe, len(x)), x)
	f, err := d.valueAtProbe(ctx)
	if err != nil || !ieee.Finite(f) {
		return f, err
	}
	for m := d.model; ; m = (FiniteDifference{Step: stepGrowth * m.Step, Central: true}) {
		d.farthest = f
		for i := range x {
			if g[i], err = d.quotient(ctx, m, x, i, f); err != nil {
				return math.NaN(), err
			}
		}
		// The first step is a round decimal, and makes round values of an exact f too.
		decimal := m != d.model
		if stepGrowth*m.Step > d.longest || math.Abs(d.farthest-f) > resolved*min(lastDigit(f, decimal), lastDigit(d.farthest, decimal)) {
			return f, nil
		}
	}
}

// lastDigit returns the unit of the last digit of v, in base 2, or if allowed and
// coarser in base 10. Zero suits any unit.
func lastDigit(v float64, decimal bool) float64 {
	if v == 0 {
		return math.Inf(1)
	}
	fraction, exponent := math.Frexp(math.Abs(v))
	binary := math.Ldexp(1, exponent-53+bits.TrailingZeros64(uint64(math.Ldexp(fraction, 53))))
	if !decimal {
		return binary
	}
	var buffer [32]byte
	digits, power, _ := bytes.Cut(strconv.AppendFloat(buffer[:0], math.Abs(v), 'e', -1, 64), []byte("e"))
	leading, _ := strconv.Atoi(string(power))
	return max(binary, math.Pow10(leading-max(len(digits)-len("0."), 0)))
}

// quotient returns the difference quotient in entry i, where f is the value at
// x. It is NaN if both steps leave the domain.
func (d *differenced) quotient(ctx context.Context, m FiniteDifference, x []float64, i int, f float64) (float64, error) {
	const smallestStep = 0x1p-52 // a shorter one would not move x
	step := max(m.Step, smallestStep) * max(1, math.Abs(x[i]))
	up, down := x[i]+step, x[i]-step
	if i < len(d.upper) {
		up = min(up, d.upper[i])
	}
	if i < len(d.lower) {
		down = max(down, d.lower[i])
	}
	if up == down {
		return 0, nil // a fixed variable
	}
	sides := [2]float64{up, down}
	if up < x[i]+step && up-x[i] < x[i]-down {
		sides = [2]float64{down, up} // a step cut short is mostly rounding
	}
	ends, values := [2]float64{x[i], x[i]}, [2]float64{f, f}
	for side, end := range sides {
		copy(d.probe, x)
		d.probe[i] = end
		value, err := d.valueAtProbe(ctx)
		if err != nil {
			return 0, err
		}
		if ieee.Finite(value) {
			ends[side], values[side] = end, value
			if math.Abs(value-f) > math.Abs(d.farthest-f) {
				d.farthest = value
			}
			if !m.Central {
				break
			}
		}
	}
	return (values[0] - values[1]) / (ends[0] - ends[1]), nil
}

func (d *differenced) valueAtProbe(ctx context.Context) (float64, error) {
	if err := ctx.Err(); err != nil {
		return math.NaN(), err
	}
	clear(resize(&d.discarded, len(d.probe)))
	return d.inner.Evaluate(ctx, d.probe, d.discarded)
}
