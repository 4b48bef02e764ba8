package conformance

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/metric"
)

// textbook is L-BFGS over the latest five serious steps, with D formed by a formula
// of the test's choice.
type textbook struct {
	form  func(n int, theta float64, pairs []pair) mat.Matrix
	pairs []pair
	d     mat.Matrix
}

func (m textbook) Start(bundle.Run) (metric.State, error) { return &m, nil }

func (m *textbook) Reset(subgradient []float64) {
	m.pairs, m.d = nil, mat.NewDiagDense(len(subgradient), filled(len(subgradient), 1))
}

func (m *textbook) Apply(dst, v []float64) {
	mat.NewVecDense(len(dst), dst).MulVec(m.d, mat.NewVecDense(len(v), v))
}

func (m *textbook) Update(step *metric.Step) {
	if step.Serious() && step.Curved() {
		m.pairs = newest(append(m.pairs, pair{s: slices.Clone(step.S), u: slices.Clone(step.U)}), 5)
		m.d = m.form(len(step.S), step.SU/step.UU, m.pairs)
	}
}

func byRecursion(n int, theta float64, pairs []pair) mat.Matrix { return recursion(n, theta, pairs, 0) }

// compactForm is D = ϑVᵀV + SR⁻ᵀCR⁻¹Sᵀ with V = I − UR⁻¹Sᵀ, where R is the upper
// triangle of SᵀU and C its diagonal. It is positive definite whatever R is.
func compactForm(transposed bool) func(int, float64, []pair) mat.Matrix {
	return func(n int, theta float64, pairs []pair) mat.Matrix {
		k := len(pairs)
		s, u, r, c := mat.NewDense(k, n, nil), mat.NewDense(k, n, nil), mat.NewTriDense(k, mat.Upper, nil), mat.NewDiagDense(k, nil)
		for j, p := range pairs {
			s.SetRow(j, p.s)
			u.SetRow(j, p.u)
			c.SetDiag(j, dot(p.s, p.u))
			for i, older := range pairs[:j+1] {
				if r.SetTri(i, j, dot(older.s, p.u)); transposed {
					r.SetTri(i, j, dot(p.s, older.u))
				}
			}
		}
		var z, v, d, rest mat.Dense
		_ = r.SolveTo(&z, false, s) // It warns of a large condition number.
		v.Mul(u.T(), &z)
		v.Sub(mat.NewDiagDense(n, filled(n, 1)), &v)
		d.Mul(v.T(), &v)
		d.Scale(theta, &d)
		rest.Product(z.T(), c, &z)
		d.Add(&d, &rest)
		return &d
	}
}

func brokenFormulas() []brokenCase {
	transposed, lbfgs := textbook{form: compactForm(true)}, metric.LBFGS{Pairs: 5}
	return []brokenCase{
		{"SᵀU transposed", secantChecks(transposed), "secant"},
		{"SᵀU transposed", sameMetricChecks(transposed, lbfgs), "same-matrix"},
		{"declines every pair", secantChecks(scalar{}), "secant-used"},
		{"too short a memory", sameMetricChecks(metric.LBFGS{Pairs: 1}, lbfgs), "same-matrix"},
		{"Complete ignores the coupling", metricChecks(wrapDense(uncouple)), "runs/direction"},
		{"Multiple is too small", metricChecks(misreported{}), "runs/normal-cone"},
	}
}

func TestSecant(t *testing.T) {
	each(t, []metric.Metric{
		metric.LMBM{}, metric.LBFGS{}, metric.LSR1{}, metric.Dense{}, metric.LMBM{Pairs: 2, MaxPairs: 3, Scale: 100, Reopen: 10},
		metric.LSR1{Scale: 1e-3}, textbook{form: compactForm(false)},
	}, Secant)
}

func TestSameMetric(t *testing.T) {
	each(t, []metric.Metric{metric.LBFGS{Pairs: 5}, textbook{form: compactForm(false)}}, func(t *testing.T, m metric.Metric) {
		SameMetric(t, m, textbook{form: byRecursion})
	})
}
