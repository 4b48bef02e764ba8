package steprule

import (
	"cmp"
	"errors"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Polyhedral tries the step that minimizes a model of f along the direction
// (Vlček and Lukšan 2001). Each stored element gives a line
// ℓ_j(t) = t·dᵀξ_j − max(|α_j|, γσ_j²), and with p = dᵀξ̃ the model is
//
//	max(p·(t − t²/2), max_j ℓ_j(t))    after a serious step,
//	max(p·t, max_j ℓ_j(t)) − p·t²/2    after a null step.
type Polyhedral struct {
	Gamma   float64 // γ > 0; default 0.5
	MinStep float64 // t_min, in (0, 1]; default 1e-12
	Test    Descent // must be zero where Polyhedral is only a Guess
}

const (
	defaultGamma   = 0.5
	defaultMinStep = 1e-12
)

// Start implements [Rule].
func (c Polyhedral) Start(run bundle.Run) (State, error) {
	single := Single{Test: c.Test}
	c.Test = Descent{}
	single.Guess = c
	return single.Start(run)
}

// Validate implements [Guess].
func (c Polyhedral) Validate() error {
	fields := param.Of("steprule.Polyhedral")
	fields.Positive("Gamma", c.Gamma, defaultGamma)
	fields.UpTo("MinStep", c.MinStep, defaultMinStep, 1)
	return errors.Join(fields.Err(), refuseTest("steprule.Polyhedral", c.Test))
}

// First implements [Guess].
func (c Polyhedral) First(line *Line) float64 {
	var t float64
	if line.NullSteps > 0 {
		t = c.envelopeMinimum(line, -line.Slope)
	} else {
		// The parabola falls all the way to t = 1, so the model falls until a
		// rising line has overtaken both it and the falling lines.
		t = max(c.envelopeMinimum(line, 0), c.parabolaOvertaken(line))
	}
	return max(t, cmp.Or(c.MinStep, defaultMinStep))
}

func (c Polyhedral) locality(e *bundle.Element) float64 {
	beta, _ := bundle.Classic{Gamma: cmp.Or(c.Gamma, defaultGamma)}.Measure(bundle.Position{Error: e.Error, Distance: e.Distance})
	return beta
}

// envelopeMinimum minimizes max(p·t, max_j ℓ_j(t)) + bend·t²/2 over [0, 1], by
// passing from each line to the steeper one that overtakes it first.
func (c Polyhedral) envelopeMinimum(line *Line, bend float64) float64 {
	t, slope, locality := 0.0, line.Slope, 0.0
	for slope+bend*t < 0 {
		next, nextSlope, nextLocality := min(-slope/bend, 1), slope, locality
		for _, e := range line.Elements {
			if e.Derivative > slope {
				beta := c.locality(e)
				if crossing := (beta - locality) / (e.Derivative - slope); crossing < next {
					next, nextSlope, nextLocality = crossing, e.Derivative, beta
				}
			}
		}
		if nextSlope == slope {
			return next
		}
		t, slope, locality = max(t, next), nextSlope, nextLocality
	}
	return t
}

// parabolaOvertaken returns the first t ≤ 1 at which a rising line reaches
// p·(t − t²/2).
func (c Polyhedral) parabolaOvertaken(line *Line) float64 {
	t := 1.0
	for _, e := range line.Elements {
		if e.Derivative >= 0 {
			gap := e.Derivative - line.Slope
			linear := c.locality(e) / gap
			// The root is NaN, and so ignored, when the two never meet.
			if root := 2 * linear / (1 + math.Sqrt(1+2*line.Slope*linear/gap)); root < t {
				t = root
			}
		}
	}
	return t
}
