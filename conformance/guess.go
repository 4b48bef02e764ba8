package conformance

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/steprule"
)

var (
	guessRange = law{"guess-range", "steprule.Guess", "the first step lies in (0, 1]"}
	guessPure  = law{"guess-pure", "steprule.Guess", "the first step depends on the line alone, which is neither evaluated nor changed"}
)

// Guess checks a step guess on generated lines, and then in whole runs, as the
// guess of [steprule.Single]: its step lies in (0, 1], as Lemma 2 needs, and
// depends only on the line.
func Guess(t *testing.T, guess steprule.Guess) {
	t.Helper()
	runOn(t, guess, guessChecks)
}

func guessChecks(guess steprule.Guess) []check {
	guessed := func(l law, holds func(a, b prospect) error) check {
		return forAll(l, rapid.SliceOfN(prospects(), 2, 2), func(p []prospect) error {
			if err := guess.Validate(); err != nil {
				return err
			}
			return holds(p[0], p[1])
		})
	}
	runs := recipeRuns(func(r *solvers.Recipe) { r.Step = steprule.Single{Guess: guess} })
	return []check{
		guessed(guessRange, func(p, _ prospect) error {
			t, _ := p.ask(guess) // The other law reports misuse.
			return unless(0 < t && t <= 1, "t = %g", t)
		}),
		guessed(guessPure, func(p, other prospect) error {
			first, err := p.ask(guess)
			_, otherErr := other.ask(guess)
			again, _ := p.ask(guess)
			return cmp.Or(err, otherErr, unless(identical([]float64{first}, []float64{again}), "t = %g, and then %g for the same line", first, again))
		}),
		forAll(soundResult, runs, wholeRun.checkResult).under("runs"),
		inRuns(runs, nullStep),
	}
}

// A prospect is a line before its first trial.
type prospect struct {
	Value, W, Length float64
	Share            float64 // of w that is −dᵀξ̃
	NullSteps        int
	Elements         []lineElement // besides the centre's
}

type lineElement struct{ Derivative, Error, Distance float64 }

func prospects() *rapid.Generator[prospect] {
	return rapid.Custom(func(t *rapid.T) prospect {
		p := prospect{
			Value: Scales().Draw(t, "scale") * numbers.Draw(t, "value"), W: Scales().Draw(t, "w"), Length: Scales().Draw(t, "length"),
			Share: 1, NullSteps: pick(t, "null steps", 0, 1, 2, 300),
		}
		if p.NullSteps > 0 {
			p.Share = pick(t, "share", 1, 0.5, 1e-6)
		}
		p.Elements = rapid.SliceOfN(rapid.Custom(func(t *rapid.T) lineElement {
			e := lineElement{Derivative: p.W * Scales().Draw(t, "steepness") * numbers.Draw(t, "derivative"), Distance: p.Length * sizes.Draw(t, "distance")}
			if e.Distance > 0 {
				e.Error = p.W * Scales().Draw(t, "size") * numbers.Draw(t, "error")
			}
			return e
		}), min(p.NullSteps, 1), 6).Draw(t, "elements")
		return p
	})
}

// ask returns the guess for the line, and any misuse of it.
func (p prospect) ask(guess steprule.Guess) (t float64, misuse error) {
	line := &steprule.Line{Value: p.Value, Slope: -p.Share * p.W, PredictedDescent: p.W, Length: p.Length, NullSteps: p.NullSteps}
	line.Elements = append(line.Elements, alongLine(line.Slope, bundle.Position{}, p.Length))
	for _, e := range p.Elements {
		line.Elements = append(line.Elements, alongLine(e.Derivative, bundle.Position{Error: e.Error, Distance: e.Distance}, p.Length))
	}
	line.Try = func(float64) (steprule.Trial, error) {
		misuse = errors.New("the guess called Try")
		return steprule.Trial{Value: math.NaN()}, errScripted
	}
	figures := func() []float64 {
		all := []float64{line.Value, line.Slope, line.PredictedDescent, line.Length, float64(line.NullSteps)}
		for _, e := range line.Elements {
			all = slices.Concat(all, []float64{e.Derivative, e.Error, e.Distance}, e.Subgradient)
		}
		return all
	}
	before := figures()
	t = guess.First(line)
	return t, cmp.Or(misuse, unless(identical(before, figures()), "the guess changed the line"))
}
