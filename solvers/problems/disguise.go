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
	"github.com/bundlekit/bundlekit/solvers"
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
	ScaleC  float64 // multiplies every constraint; positive; default 1
}

// Apply returns the disguised problem. Start, Best, Minimizer, the bounds and
// the constraints are carried over, RelativeError stays that of p, and Name gains
// a suffix for each change, as in "shor_rotate_shift10_f1e-06_seed3". A problem
// with bounds or linear constraints cannot be rotated.
func (d Disguise) Apply(p Problem) (Problem, error) {
	if err := d.validate(); err != nil {
		return Problem{}, err
	}
	if p.Oracle == nil {
		return Problem{}, errors.New("problems: the problem to disguise has no Oracle")
	}
	for i, v := range [][]float64{p.Minimizer, p.Lower, p.Upper} {
		if v != nil && len(v) != p.Dim() {
			return Problem{}, fmt.Errorf("problems: %s has %d entries, but Start has %d", []string{"Minimizer", "Lower", "Upper"}[i], len(v), p.Dim())
		}
	}
	if d.Rotate && (p.Lower != nil || p.Upper != nil) {
		return Problem{}, fmt.Errorf("problems: %s has bounds, which a rotation would not leave a box", p.Name)
	}
	if d.Rotate && len(p.LinearConstraints) > 0 {
		return Problem{}, fmt.Errorf("problems: %s has linear constraints, which a rotation would not leave sparse", p.Name)
	}
	for i, row := range p.LinearConstraints {
		if len(row.Index) != len(row.Value) || slices.ContainsFunc(row.Index, func(j int) bool { return j < 0 || j >= p.Dim() }) {
			return Problem{}, fmt.Errorf("problems: LinearConstraints[%d].Index must be as long as Value, and from 0 to %d", i, p.Dim()-1)
		}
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
	o.lower, o.upper = bound{p.Lower, o.image(p.Lower)}, bound{p.Upper, o.image(p.Upper)}
	scaleC := cmp.Or(d.ScaleC, 1)
	return Problem{
		Name: p.Name + d.suffixes(), Oracle: o, Convex: p.Convex,
		Start: o.image(p.Start), Minimizer: o.image(p.Minimizer),
		Best: o.value(p.Best), ErrorUnit: o.scaleF * p.errorUnit(), Version: p.Version,
		Lower: o.image(p.Lower), Upper: o.image(p.Upper),
		Inequalities: o.constraints(p.Inequalities, scaleC), Equalities: o.constraints(p.Equalities, scaleC),
		LinearConstraints: o.rows(p.LinearConstraints, scaleC),
	}
}

// bound is one side of the box, in the old and the new coordinates.
type bound struct{ old, image []float64 }

type disguised struct {
	inner          bundle.Oracle
	rotation       rotation
	scale, shift   []float64
	scaleF, offset float64
	lower, upper   bound
	points         *pool[[]float64]
}

func (o *disguised) value(f float64) float64 { return o.scaleF*f + o.offset }

// constraints returns the constraints in the new coordinates, times the factor.
func (o *disguised) constraints(old []bundle.Oracle, factor float64) []bundle.Oracle {
	var list []bundle.Oracle
	for _, inner := range old {
		c := *o
		c.inner, c.scaleF, c.offset = inner, factor, 0
		list = append(list, &c)
	}
	return list
}

// rows returns the linear constraints in the new coordinates, times the factor.
func (o *disguised) rows(old []solvers.LinearConstraint, factor float64) []solvers.LinearConstraint {
	var list []solvers.LinearConstraint
	for _, row := range old {
		row.Value = tabulate(len(row.Value), func(k int) float64 { return factor * row.Value[k] / o.scale[row.Index[k]] })
		shift := rowValue(row, o.shift)
		row.Lower, row.Upper = factor*row.Lower+shift, factor*row.Upper+shift
		list = append(list, row)
	}
	return list
}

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
	// Rounding must not take a point of the new box out of the old one.
	for i, limit := range o.lower.image {
		if y[i] >= limit {
			x[i] = max(x[i], o.lower.old[i])
		}
	}
	for i, limit := range o.upper.image {
		if y[i] <= limit {
			x[i] = min(x[i], o.upper.old[i])
		}
	}
	demand := bundle.DemandOf(ctx)
	target, accuracy := demand.Target, demand.Accuracy
	demand.Target, demand.Accuracy = (target-o.offset)/o.scaleF, accuracy/o.scaleF
	f, err := o.inner.Evaluate(ctx, x, g)
	demand.Target, demand.Accuracy = target, accuracy
	o.rotation.apply(g)
	floats.Div(g, o.scale)
	floats.Scale(o.scaleF, g)
	return o.value(f), err
}
