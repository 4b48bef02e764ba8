package gate

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/split"
)

// Point is a point with the value and the subgradient there.
type Point struct {
	X           []float64
	F           float64
	Subgradient []float64
}

// Evaluate sets F and Subgradient from X.
func (p *Point) Evaluate(g *Gate) (err error) {
	if len(p.Subgradient) != len(p.X) {
		p.Subgradient = make([]float64, len(p.X))
	}
	p.F, err = g.Evaluate(p.X, p.Subgradient)
	return err
}

// Set makes p a copy of q.
func (p *Point) Set(q *Point) {
	p.X, p.F, p.Subgradient = append(p.X[:0], q.X...), q.F, append(p.Subgradient[:0], q.Subgradient...)
}

// Norm returns the length of the subgradient.
func (p *Point) Norm() float64 { return floats.Norm(p.Subgradient, 2) }

// Change bounds the change of an exact f between p and a point close to it.
func (p *Point) Change(q *Point) (sum float64) {
	for i, x := range p.X {
		sum += math.Abs(x-q.X[i]) * max(math.Abs(p.Subgradient[i]), math.Abs(q.Subgradient[i]))
	}
	return sum
}

// Record is one evaluation: f and every constraint, at a point of the box. Once it
// has passed a gate, its subgradients are zero at the fixed variables.
type Record struct {
	Point
	C            []float64   // the values of the inequalities, then of the equalities
	Rows         [][]float64 // a subgradient of each
	Inequalities int
	// Terms add up to f, if they are known. They are lent until the next evaluation.
	Terms *split.Terms
}

// NewRecord returns a record with room for the constraints, and none for the point.
func NewRecord(n, inequalities, equalities int) *Record {
	r := &Record{C: make([]float64, inequalities+equalities), Inequalities: inequalities}
	for range r.C {
		r.Rows = append(r.Rows, make([]float64, n))
	}
	return r
}

// Exists reports whether the record has been set.
func (r *Record) Exists() bool { return r.Subgradient != nil }

// Set makes r a copy of another record.
func (r *Record) Set(other *Record) {
	r.Point.Set(&other.Point)
	r.setConstraints(other)
}

func (r *Record) setConstraints(other *Record) {
	r.C, r.Inequalities = append(r.C[:0], other.C...), other.Inequalities
	if r.Rows == nil {
		r.Rows = make([][]float64, len(other.Rows))
	}
	for k, row := range other.Rows {
		r.Rows[k] = append(r.Rows[k][:0], row...)
	}
}

// Name returns the field of the settings that holds constraint k.
func (r *Record) Name(k int) string {
	if k < r.Inequalities {
		return fmt.Sprintf("Inequalities[%d]", k)
	}
	return fmt.Sprintf("Equalities[%d]", k-r.Inequalities)
}

// Excess returns the signed amount by which a value violates constraint k.
func (r *Record) Excess(k int, value float64) float64 {
	if k < r.Inequalities {
		return max(value, 0)
	}
	return value
}

// Violation returns the largest violation of a constraint.
func (r *Record) Violation() (largest float64) {
	for k, value := range r.C {
		largest = max(largest, math.Abs(r.Excess(k, value)))
	}
	return largest
}

// Usable reports whether a method can go on from r.
func (r *Record) Usable() bool {
	return ieee.Finite(r.F) && ieee.Finite(kernel.Dot(r.Subgradient, r.Subgradient)) && r.unusableConstraint() < 0
}

// unusableConstraint returns the first constraint whose answer is not finite, or −1.
func (r *Record) unusableConstraint() int {
	for k, row := range r.Rows {
		if !ieee.Finite(r.C[k]) || !ieee.Finite(kernel.Dot(row, row)) {
			return k
		}
	}
	return -1
}

// startError says why a run cannot start from r.
func (r *Record) startError() error {
	i, k := ieee.FirstNonFinite(r.Subgradient), r.unusableConstraint()
	switch {
	case !ieee.Finite(r.F):
		return fmt.Errorf("solvers: the value f is %g at the start x0; it must be finite", r.F)
	case i >= 0:
		return fmt.Errorf("solvers: the subgradient g[%d] is %g at the start x0; it must be finite", i, r.Subgradient[i])
	case k < 0:
		return errors.New("solvers: the subgradient's squared norm overflows at the start x0; scale f down")
	case !ieee.Finite(r.C[k]):
		return fmt.Errorf("solvers: the value of %s is %g at the start x0; it must be finite", r.Name(k), r.C[k])
	}
	return fmt.Errorf("solvers: the subgradient of %s is not finite at the start x0, or its squared norm overflows", r.Name(k))
}
