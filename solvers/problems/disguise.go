package problems

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/bundle"
)

// Disguise changes a problem's coordinates and units, and nothing else. The new
// function has the value ScaleF·f(x) + Offset at the point
//
//	y = ScaleX·(S·Q·x + c),
//
// where the rotation Q, the diagonal S and the vector c follow from Seed. The
// zero value changes nothing.
type Disguise struct {
	Rotate  bool    // whether Q is a random rotation
	Stretch float64 // the entries of S are log-uniform over this ratio, around 1; at least 1, default 1
	Shift   float64 // the entries of c are uniform in ±Shift
	ScaleX  float64 // positive; default 1
	ScaleF  float64 // positive; default 1
	Offset  float64 // added to f
	Seed    uint64
}

// Apply returns the disguised problem. Start, Best and Minimizer are carried
// over, RelativeError stays that of p, and Name gains a suffix for each change,
// as in "shor_rotate_shift10_f1e-06_seed3".
func (d Disguise) Apply(p Problem) (Problem, error) {
	if err := d.validate(); err != nil {
		return Problem{}, err
	}
	if p.Oracle == nil {
		return Problem{}, errors.New("problems: the problem to disguise has no Oracle")
	}
	if p.Minimizer != nil && len(p.Minimizer) != p.Dim() {
		return Problem{}, fmt.Errorf("problems: Minimizer has %d entries, but Start has %d", len(p.Minimizer), p.Dim())
	}
	return d.apply(p), nil
}

func (d Disguise) validate() error {
	for _, s := range d.settings() {
		if v := *s.value; v != 0 && !(v >= s.least && math.Abs(v) <= math.MaxFloat64) {
			return fmt.Errorf("problems: Disguise.%s is %v; it must be finite and in [%v, +Inf), or 0 for no change", s.field, v, s.least)
		}
	}
	return nil
}

func (d Disguise) apply(p Problem) Problem {
	n := p.Dim()
	scaleX, stretch := cmp.Or(d.ScaleX, 1), cmp.Or(d.Stretch, 1)
	rng := rand.New(rand.NewPCG(d.Seed, uint64(n)))
	o := &disguised{inner: p.Oracle, scaleF: cmp.Or(d.ScaleF, 1), offset: d.Offset, points: newVectorPool(n)}
	o.scale = tabulate(n, func(int) float64 { return scaleX * math.Pow(stretch, rng.Float64()-0.5) })
	o.shift = tabulate(n, func(int) float64 { return scaleX * d.Shift * uniform(rng, -1, 1) })
	if d.Rotate {
		o.rotation = newRotation(rng, n)
	}
	return Problem{
		Name: p.Name + d.suffixes(), Oracle: o, Convex: p.Convex,
		Start: o.image(p.Start), Minimizer: o.image(p.Minimizer),
		Best: o.value(p.Best), ErrorUnit: o.scaleF * p.errorUnit(),
	}
}

type disguised struct {
	inner          bundle.Oracle
	rotation       rotation
	scale, shift   []float64
	scaleF, offset float64
	points         *pool[[]float64]
}

func (o *disguised) value(f float64) float64 { return o.scaleF*f + o.offset }

// image returns the new coordinates of x, or nil for nil.
func (o *disguised) image(x []float64) []float64 {
	if x == nil {
		return nil
	}
	y := slices.Clone(x)
	o.rotation.apply(y)
	floats.Mul(y, o.scale)
	floats.Add(y, o.shift)
	return y
}

func (o *disguised) Evaluate(ctx context.Context, y, g []float64) (float64, error) {
	point := o.points.get()
	defer o.points.put(point)
	x := floats.SubTo(*point, y, o.shift)
	floats.Div(x, o.scale)
	o.rotation.undo(x)
	f, err := o.inner.Evaluate(ctx, x, g)
	o.rotation.apply(g)
	floats.Div(g, o.scale)
	floats.Scale(o.scaleF, g)
	return o.value(f), err
}
