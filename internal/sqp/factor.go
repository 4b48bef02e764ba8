package sqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// factor holds the rows of a square S with D = SSᵀ. In the variables p with d = Sp, D is
// the identity. Near a kink D has eigenvalues too far apart for JDJᵀ to be formed,
// but those of S are only half as many digits apart.
type factor [][]float64

func newFactor(n int) factor {
	f := make(factor, n)
	for i := range f {
		f[i] = kernel.NewVector(n)
	}
	return f
}

// times sets dst = Sp.
func (f factor) times(dst, p []float64) {
	for i, row := range f {
		dst[i] = kernel.Dot(row, p)
	}
}

// transposed sets dst = Sᵀv.
func (f factor) transposed(dst, v []float64) {
	clear(dst)
	for i, row := range f {
		if v[i] != 0 {
			kernel.Axpy(dst, v[i], row)
		}
	}
}

// apply sets dst = Dv.
func (f factor) apply(dst, v []float64) {
	p := make([]float64, len(v))
	f.transposed(p, v)
	f.times(dst, p)
}

// damping is the least sᵀu/sᵀs that an update believes, so D grows at most fivefold.
const damping = 0.2

// update is the BFGS update in product form, for the step s and the change u of the
// subgradient, both in the factor's variables. It overwrites u.
func (f factor) update(s, u []float64) {
	ss, su := kernel.Dot(s, s), kernel.Dot(s, u)
	if su < damping*ss {
		share := (1 - damping) * ss / (ss - su)
		floats.Scale(share, u)
		kernel.Axpy(u, 1-share, s)
		su = damping * ss
	}
	if !(su > ieee.Negligible*ieee.Negligible) {
		return
	}
	floats.Scale(-1/su, u)
	kernel.Axpy(u, 1/(math.Sqrt(su)*math.Sqrt(ss)), s)
	for _, row := range f {
		kernel.Axpy(row, kernel.Dot(row, s), u)
	}
}

func (f factor) scale(c float64) {
	for _, row := range f {
		floats.Scale(c, row)
	}
}
