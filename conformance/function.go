package conformance

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

// Function is a piecewise quadratic that is bounded below by zero:
//
//	f(x) = Height·Σ term(x/Width)
//
// It is a [bundle.Oracle] and a [noise.FiniteSum].
type Function struct {
	Start         []float64
	Width, Height float64
	Sum           []Term
}

// Term is the largest of the absolute values of its pieces, or the smallest.
type Term struct {
	Smallest bool
	Pieces   []Piece
}

// Piece is the quadratic Constant + Linearᵀz + Curvature·‖z‖².
type Piece struct {
	Constant  float64
	Linear    []float64
	Curvature float64
}

// Functions generates convex and nonconvex functions with many kinks, whose x
// and f each have a scale from 1e-8 to 1e8.
func Functions() *rapid.Generator[Function] {
	return rapid.Custom(func(t *rapid.T) Function {
		n, convex := Dimensions().Draw(t, "n"), !rapid.Bool().Draw(t, "nonconvex")
		f := Function{Width: Scales().Draw(t, "width"), Height: Scales().Draw(t, "height")}
		f.Start = scaled(f.Width, Vectors(n).Draw(t, "start"))
		pieces := rapid.Custom(func(t *rapid.T) Piece {
			p := Piece{Constant: numbers.Draw(t, "constant"), Linear: nonzero(t, "linear", n), Curvature: pick(t, "curvature", 0, 1, 0.01)}
			if convex && p.Curvature > 0 { // so that the piece is never negative
				p.Constant = math.Abs(p.Constant) + dot(p.Linear, p.Linear)/(4*p.Curvature)
			}
			return p
		})
		f.Sum = rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Term {
			return Term{Smallest: !convex && sometimes(t, "smallest"), Pieces: rapid.SliceOfN(pieces, 1, 3).Draw(t, "pieces")}
		}), 1, 6).Draw(t, "terms")
		return f
	})
}

// Evaluate returns f(x) and adds a subgradient to g. It never fails.
func (f Function) Evaluate(_ context.Context, x, g []float64) (float64, error) {
	return f.evaluate(x, g), nil
}

// Terms returns the number of terms.
func (f Function) Terms() int { return len(f.Sum) }

// AddTerm returns term i at x and adds its subgradient to g. It never fails.
func (f Function) AddTerm(_ context.Context, i int, x, g []float64) (float64, error) {
	return f.add(f.Sum[i], x, g), nil
}

func (f Function) evaluate(x, g []float64) (value float64) {
	for _, term := range f.Sum {
		value += f.add(term, x, g)
	}
	return value
}

func (f Function) add(term Term, x, g []float64) float64 {
	var active Piece
	var value float64
	for k, p := range term.Pieces {
		v := p.Constant + (dot(p.Linear, x)+p.Curvature*dot(x, x)/f.Width)/f.Width
		if k == 0 || math.Abs(v) > math.Abs(value) != term.Smallest {
			active, value = p, v
		}
	}
	factor := math.Copysign(f.Height/f.Width, value)
	floats.AddScaled(g, factor, active.Linear)
	floats.AddScaled(g, factor*2*active.Curvature/f.Width, x)
	return f.Height * math.Abs(value)
}
