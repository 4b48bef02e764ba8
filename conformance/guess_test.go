package conformance

import (
	"testing"

	"github.com/bundlekit/bundlekit/steprule"
)

type guessFunc func(*steprule.Line) float64

func (guessFunc) Validate() error                     { return nil }
func (f guessFunc) First(line *steprule.Line) float64 { return f(line) }

func brokenGuesses() []brokenCase {
	last := 1.0
	nearestKink := guessFunc(func(line *steprule.Line) float64 {
		t := 1.0
		for _, e := range line.Elements {
			if e.Derivative > 0 {
				t = min(t, max(e.Error, 0)/(e.Derivative-line.Slope))
			}
		}
		return t
	})
	return []brokenCase{
		{"no cap", guessChecks(guessFunc(func(line *steprule.Line) float64 { return 1 / line.Length })), "guess-range"},
		{"no floor", guessChecks(nearestKink), "guess-range"},
		{"sign of the slope", guessChecks(guessFunc(func(line *steprule.Line) float64 { return min(1, 1/line.Slope) })), "guess-range"},
		{"has state", guessChecks(guessFunc(func(*steprule.Line) float64 { last *= 0.99; return last })), "guess-pure"},
		{"evaluates", guessChecks(guessFunc(func(line *steprule.Line) float64 { _, _ = line.Try(1); return 1 })), "guess-pure"},
		{"changes the line", guessChecks(guessFunc(func(line *steprule.Line) float64 { line.Slope *= 2; return 1 })), "guess-pure"},
	}
}

func TestGuesses(t *testing.T) {
	each(t, []steprule.Guess{steprule.Constant{}, steprule.Constant{T: 0.1}, steprule.Polyhedral{}}, Guess)
}
