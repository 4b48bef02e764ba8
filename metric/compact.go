package metric

import "math"

// form is a compact representation D = ϑI + [S U] M [S U]ᵀ over some of the
// stored pairs (Byrd, Nocedal and Schnabel 1994).
type form struct {
	pairs  *pairs
	slots  []int // newest first
	theta  float64
	sr1    bool
	middle *ldl // N, for L-SR1
	work   []float64

	cache  projection // the coefficients for the aggregate, if cached
	cached bool
}

func newForm(p *pairs) *form {
	size := len(p.s)
	return &form{pairs: p, slots: make([]int, 0, size), middle: newLDL(size), work: make([]float64, size), cache: newProjection(size)}
}

// cachedCoefficients is coefficients for the aggregate, which the safeguard, the
// direction and the aggregation all ask for.
func (f *form) cachedCoefficients(aggregate projection) projection {
	if !f.cached {
		f.coefficients(f.cache, aggregate)
		f.cached = true
	}
	return f.cache
}

// coefficients sets c = M·p, so that Dv = ϑv + S·c.s + U·c.u for the v with
// projection p.
func (f *form) coefficients(c, p projection) {
	z := f.work[:len(f.slots)]
	if f.sr1 {
		// z = N⁻¹(ϑU − S)ᵀv
		for k, i := range f.slots {
			z[k] = f.theta*p.u[i] - p.s[i]
		}
		f.middle.solve(z)
		for k, i := range f.slots {
			c.s[i], c.u[i] = z[k], -f.theta*z[k]
		}
		return
	}

	// z = R⁻¹Sᵀv, and c.s = R⁻ᵀ((C + ϑUᵀU)z − ϑUᵀv).
	su, uu := f.pairs.su, f.pairs.uu
	for k, i := range f.slots {
		sum, row := p.s[i], su[i]
		for l, newer := range f.slots[:k] {
			sum -= row[newer] * z[l]
		}
		z[k] = sum / row[i]
	}
	for k := len(f.slots) - 1; k >= 0; k-- {
		i := f.slots[k]
		sum, row := -p.u[i], uu[i]
		for l, j := range f.slots {
			sum += row[j] * z[l]
		}
		sum *= f.theta
		for _, older := range f.slots[k+1:] {
			sum -= su[older][i] * c.s[older]
		}
		c.s[i], c.u[i] = z[k]+sum/su[i][i], -f.theta*z[k]
	}
}

// setBFGS makes f the L-BFGS matrix of the pairs, all of positive curvature.
func (f *form) setBFGS(slots []int, theta float64) {
	f.slots, f.theta, f.sr1, f.cached = append(f.slots[:0], slots...), theta, false, false
}

// setSR1 makes f the L-SR1 matrix D = ϑI − W N⁻¹ Wᵀ, W = ϑU − S, of as many of
// the newest pairs as leave N safely nonsingular.
func (f *form) setSR1(slots []int, theta float64) {
	f.slots, f.theta, f.sr1, f.cached = append(f.slots[:0], slots...), theta, true, false
	f.slots = f.slots[:f.factorShifted(f.middle, theta)]
}

// sr1Ceiling bounds the eigenvalues of a guarded L-SR1 matrix, in units of ϑ.
const sr1Ceiling = 1e4

// keepDefinite leaves out the oldest pairs of an L-SR1 matrix until its
// eigenvalues lie between 0 and sr1Ceiling·ϑ.
//
// The test is exact. N − WᵀW/(ϑ − λ) is singular just when λ is an eigenvalue of
// D, and is monotone in λ, so D has no eigenvalue beyond λ if and only if that
// matrix has the inertia of N.
func (f *form) keepDefinite(lower, upper *ldl) {
	size := f.factorShifted(lower, 0)
	f.slots = f.slots[:size]
	if size == 0 {
		return
	}
	// A positive definite N can only lower eigenvalues below ϑ.
	if f.middle.negatives[size-1] == 0 {
		upper = f.middle
	} else {
		size = f.factorShifted(upper, sr1Ceiling*f.theta)
	}
	for size > 0 {
		want := f.middle.negatives[size-1]
		if lower.negatives[size-1] == want && upper.negatives[size-1] == want {
			break
		}
		size--
	}
	f.slots = f.slots[:size]
}

// factorShifted factors N − WᵀW/(ϑ − λ), or N itself for λ = ϑ, and returns the
// number of rows done. The weights of UᵀU, SᵀU and SᵀS are collected first, so
// that what cancels at λ = 0 does so exactly.
func (f *form) factorShifted(dst *ldl, lambda float64) int {
	share := 0.0 // of WᵀW/ϑ
	if lambda != f.theta {
		share = f.theta / (f.theta - lambda)
	}
	ofUU, ofSS := f.theta*(1-share), share/f.theta
	p := f.pairs
	for k, i := range f.slots {
		row, uu, su, ss := dst.l[k], p.uu[i], p.su[i], p.ss[i]
		for l, newer := range f.slots[:k+1] {
			row[l] = ofUU*uu[newer] + (share-1)*su[newer] + share*p.su[newer][i] - ofSS*ss[newer]
		}
		dst.magnitude[k] = math.Abs(ofUU)*uu[i] + math.Sqrt(ss[i])*math.Sqrt(uu[i]) + math.Abs(ofSS)*ss[i]
	}
	return dst.factor(len(f.slots))
}
