package simplex

import (
	"math"
	"math/rand/v2"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/bundlekit/bundlekit/internal/ieee"
)

// problem is a dense statement of the QP, against which answers are judged.
type problem struct {
	gram [][]float64
	b    []float64
	used []bool
}

func newProblem(k int) *problem {
	p := &problem{gram: make([][]float64, k), b: make([]float64, k), used: make([]bool, k)}
	for i := range p.gram {
		p.gram[i] = make([]float64, k)
	}
	return p
}

func problemOf(vectors [][]float64, b []float64) *problem {
	p := newProblem(len(b))
	copy(p.b, b)
	for i := range vectors {
		p.place(i, vectors)
	}
	return p
}

// place puts vectors[i] in slot i.
func (p *problem) place(i int, vectors [][]float64) {
	p.used[i] = true
	for j, used := range p.used {
		if used {
			p.gram[i][j] = floats.Dot(vectors[i], vectors[j])
			p.gram[j][i] = p.gram[i][j]
		}
	}
}

func (p *problem) load(q *QP) *QP {
	for i, used := range p.used {
		if used {
			q.Set(i, p.gram[i])
		}
	}
	return q
}

func (p *problem) solve(q *QP) []float64 {
	lambda := make([]float64, len(p.b))
	q.Solve(lambda, p.b)
	return lambda
}

func (p *problem) solveCold() []float64 { return p.solve(p.load(New(len(p.b)))) }

func (p *problem) norm(i int) float64 { return math.Sqrt(math.Abs(p.gram[i][i])) }

// evaluate returns the gradient and value at lambda, with S and Σλ|b|.
func (p *problem) evaluate(lambda []float64) (gradient []float64, value, meanNorm, meanB float64) {
	gradient = make([]float64, len(lambda))
	for i, used := range p.used {
		if !used {
			continue
		}
		for j, w := range lambda {
			if w > 0 {
				gradient[i] += w * p.gram[i][j]
			}
		}
		value += lambda[i] * (gradient[i]/2 + p.b[i])
		gradient[i] += p.b[i]
		meanNorm += lambda[i] * p.norm(i)
		meanB += lambda[i] * math.Abs(p.b[i])
	}
	return gradient, value, meanNorm, meanB
}

// kktError returns the worst violation of the KKT conditions, in units of the
// rounding error of one operation on the terms involved.
func (p *problem) kktError(lambda []float64) float64 {
	gradient, _, meanNorm, meanB := p.evaluate(lambda)
	level, worst := floats.Dot(lambda, gradient), 0.0
	for i, used := range p.used {
		violation := level - gradient[i]
		if lambda[i] > 0 {
			violation = math.Abs(violation)
		}
		if used {
			unit := eps*((p.norm(i)+meanNorm)*meanNorm+math.Abs(p.b[i])+meanB) + 0x1p-1022
			worst = max(worst, violation/unit)
		}
	}
	return worst
}

// slack is the error allowed, in those units: one for each term of the sums
// that form the gradient, and twice the lift, below which curvature is unseen.
func (p *problem) slack() float64 { return float64(len(p.b)) + 2*lift/eps }

func (p *problem) requireFeasible(t require.TestingT, lambda []float64) {
	for i, w := range lambda {
		require.True(t, w == 0 || w > 0 && p.used[i], "weight %d of %v", i, lambda)
	}
	require.InDelta(t, 1, floats.Sum(lambda), float64(len(lambda)+1)*eps)
}

func (p *problem) requireOptimal(t require.TestingT, lambda []float64) {
	p.requireFeasible(t, lambda)
	require.LessOrEqual(t, p.kktError(lambda), p.slack(), "KKT error at %v", lambda)
}

func (p *problem) requireNoWorse(t require.TestingT, lambda, rival []float64) {
	_, value, s, b := p.evaluate(lambda)
	_, rivalValue, rivalS, rivalB := p.evaluate(rival)
	unit := eps*(s*s+b+rivalS*rivalS+rivalB) + 0x1p-1022
	require.LessOrEqual(t, value-rivalValue, p.slack()*unit, "%v against %v", lambda, rival)
}

// requireBeatsAllSupports compares lambda with the stationary point of every
// support, found from its KKT system.
func (p *problem) requireBeatsAllSupports(t require.TestingT, lambda []float64) {
	for mask := 1; mask < 1<<len(lambda); mask++ {
		var members []int
		for i := range lambda {
			if mask>>i&1 == 1 {
				members = append(members, i)
			}
		}
		if rival := p.stationaryPoint(members); rival != nil {
			p.requireNoWorse(t, lambda, rival)
		}
	}
}

// stationaryPoint returns nil unless it finds a feasible point.
func (p *problem) stationaryPoint(members []int) []float64 {
	k, point := len(members), make([]float64, len(p.b))
	if k == 1 {
		point[members[0]] = 1
		return point
	}
	system, right := mat.NewDense(k+1, k+1, nil), mat.NewVecDense(k+1, nil)
	for r, i := range members {
		for c, j := range members {
			system.Set(r, c, p.gram[i][j])
		}
		system.Set(r, k, 1)
		system.Set(k, r, 1)
		right.SetVec(r, -p.b[i])
	}
	right.SetVec(k, 1)
	var x mat.VecDense
	_ = x.SolveVec(system, right) // However ill-conditioned, a feasible point is a fair rival.
	for r, i := range members {
		point[i] = max(0, x.AtVec(r))
	}
	sum := floats.Sum(point)
	if !(sum > 1e-100 && ieee.Finite(sum)) {
		return nil
	}
	floats.Scale(1/sum, point)
	return point
}

// source draws hard elements: zero, equal, opposite, nearly equal and dependent
// vectors, with norms up to 10^±spread.
type source struct {
	*rand.Rand
	dimension int
	spread    float64
}

func newSource(seed uint64) source {
	r := rand.New(rand.NewPCG(seed, 0))
	return source{r, []int{1, 2, 3, 5, 12, 40}[r.IntN(6)], []float64{0, 1, 8}[r.IntN(3)]}
}

func (s source) magnitude() float64 { return math.Pow(10, s.spread*(2*s.Float64()-1)) }

func (s source) normal(scale float64) []float64 {
	v := make([]float64, s.dimension)
	for i := range v {
		v[i] = scale * s.NormFloat64()
	}
	return v
}

func (s source) vector(others [][]float64) []float64 {
	v := make([]float64, s.dimension)
	x, y := others[s.IntN(len(others))], others[s.IntN(len(others))]
	if x == nil || y == nil {
		return s.normal(s.magnitude())
	}
	switch s.IntN(16) {
	case 0:
	case 1, 2:
		copy(v, x)
	case 3:
		floats.ScaleTo(v, -1, x)
	case 4, 5, 6:
		floats.AddTo(v, x, s.normal(floats.Norm(x, 2)*math.Pow(10, -2-12*s.Float64())))
	case 7, 8:
		w := s.Float64()
		floats.AddScaled(floats.ScaleTo(v, w, x), 1-w, y)
	case 9:
		for i := range v {
			v[i] = float64(s.IntN(3) - 1)
		}
	default:
		return s.normal(s.magnitude())
	}
	return v
}

// linear draws b, from negligible beside G to dominant, with zeros and ties.
func (s source) linear(p *problem) {
	scale := []float64{0, 1e-18, 1e-14, 1e-8, 1e-2, 1, 1e6}[s.IntN(7)]
	relative := s.IntN(2) == 0
	for i := range p.b {
		p.b[i] = scale * s.Float64()
		if relative {
			p.b[i] *= p.norm(i)
		}
		switch s.IntN(8) {
		case 0:
			p.b[i] = 0
		case 1:
			p.b[i] = p.b[s.IntN(i+1)]
		case 2:
			p.b[i] = -p.b[i]
		}
	}
}

func (s source) problem(k int) *problem {
	p, vectors := newProblem(k), make([][]float64, k)
	for i := range vectors {
		vectors[i] = s.vector(vectors[:i+1])
		p.place(i, vectors)
	}
	s.linear(p)
	return p
}
