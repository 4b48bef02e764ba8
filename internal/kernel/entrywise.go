package kernel

import "math"

// formula names an operation that treats each index by itself.
type formula uint8

const (
	productFormula formula = iota
	restoreFormula
	blendFormula
	blendSquaresFormula
	adamFormula
	coolFormula
	secantFormula
	formulas
)

// formulaRoutine applies a formula to the indices [from, to) of some vectors, and
// returns its sum, if it has one.
type formulaRoutine func(vectors []*float64, scalars []float64, from, to int) float64

// portableFormulas define the formulas. Their conversions forbid the compiler to fuse.
var portableFormulas = [formulas]formulaRoutine{
	productPortable, restorePortable, blendPortable, blendSquaresPortable, adamPortable, coolPortable, secantPortable,
}

// apply queues a formula. sum may be nil.
func (p *Pass) apply(f formula, sum *float64, scalars []float64, vectors ...[]float64) {
	p.fixLength(len(vectors[0]))
	op := p.push(opFormula, sum, p.addVectors(vectors, len(vectors)), 1)
	op.formula, op.scalars = f, len(p.coef)
	p.coef = append(p.coef, scalars...)
	if sum != nil {
		p.addSum(op)
	}
}

// Multiply queues dst = a∘b.
func (p *Pass) Multiply(dst, a, b []float64) { p.apply(productFormula, nil, nil, dst, a, b) }

func productPortable(v []*float64, _ []float64, from, to int) float64 {
	dst, a, b := window(v[0], from, to), window(v[1], from, to), window(v[2], from, to)
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
	return 0
}

// Restore queues dst_i = exact_i wherever z_i = exact_i/units_i. It undoes the
// rounding of a change of units there and back.
func (p *Pass) Restore(dst, z, units, exact []float64) {
	p.apply(restoreFormula, nil, nil, dst, z, units, exact)
}

func restorePortable(v []*float64, _ []float64, from, to int) float64 {
	dst, z, units := window(v[0], from, to), window(v[1], from, to), window(v[2], from, to)
	for i, exact := range window(v[3], from, to) {
		if z[i] == exact/units[i] {
			dst[i] = exact
		}
	}
	return 0
}

// leastAverage is where an average that decays is cut off, before it becomes
// subnormal and arithmetic many times slower.
const leastAverage = 1e-280

// Blend queues average += weight·(v − average).
func (p *Pass) Blend(average, v []float64, weight float64) {
	p.apply(blendFormula, nil, []float64{weight, leastAverage}, average, v)
}

// BlendSquares queues average += weight·(v∘v − average). Run writes the number of
// its entries that are not zero to *count, unless that is nil.
func (p *Pass) BlendSquares(count *float64, average, v []float64, weight float64) {
	p.apply(blendSquaresFormula, count, []float64{weight, leastAverage, 1}, average, v)
}

func blend(average, value, weight float64) float64 {
	if average += float64(weight * (value - average)); math.Abs(average) > leastAverage {
		return average
	}
	return 0
}

func blendPortable(v []*float64, c []float64, from, to int) float64 {
	average := window(v[0], from, to)
	for i, value := range window(v[1], from, to) {
		average[i] = blend(average[i], value, c[0])
	}
	return 0
}

func blendSquaresPortable(v []*float64, c []float64, from, to int) (count float64) {
	average := window(v[0], from, to)
	for i, value := range window(v[1], from, to) {
		if average[i] = blend(average[i], float64(value*value), c[0]); average[i] != 0 {
			count++
		}
	}
	return count
}

// Adam queues diagonal = rate/(√square + epsilon).
func (p *Pass) Adam(diagonal, square []float64, rate, epsilon float64) {
	p.apply(adamFormula, nil, []float64{rate, epsilon}, diagonal, square)
}

func adamPortable(v []*float64, c []float64, from, to int) float64 {
	diagonal := window(v[0], from, to)
	for i, square := range window(v[1], from, to) {
		diagonal[i] = c[0] / (math.Sqrt(square) + c[1])
	}
	return 0
}

// Cooling holds the vectors of [Pass.Cool].
type Cooling struct {
	Diagonal, Reach, Largest []float64 // are written
	Square, X, Origin, G     []float64
}

// Cool queues, wherever Square is not zero,
//
//	Reach = max(Reach, |X − Origin|),  Largest = max(Largest, |G|),
//	Diagonal = rate·(Reach·Largest + floor)/(Largest·√Square),
//
// and *sum = Σ Reach·Largest over those indices. Elsewhere Diagonal is zero.
func (p *Pass) Cool(sum *float64, c Cooling, rate, floor float64) {
	p.apply(coolFormula, sum, []float64{rate, floor}, c.Diagonal, c.Reach, c.Largest, c.Square, c.X, c.Origin, c.G)
}

func coolPortable(v []*float64, c []float64, from, to int) float64 {
	diagonal, reach, largest := window(v[0], from, to), window(v[1], from, to), window(v[2], from, to)
	x, origin, g := window(v[4], from, to), window(v[5], from, to), window(v[6], from, to)
	var sum line
	for i, square := range window(v[3], from, to) {
		if diagonal[i] = 0; square == 0 {
			continue
		}
		reach[i], largest[i] = greater(math.Abs(x[i]-origin[i]), reach[i]), greater(math.Abs(g[i]), largest[i])
		work := float64(reach[i] * largest[i])
		sum[i%lanes] += work
		diagonal[i] = c[0] * (work + c[1]) / (largest[i] * math.Sqrt(square))
	}
	return sum.total()
}

// greater returns b unless a exceeds it, also for NaN.
func greater(a, b float64) float64 {
	if a > b {
		return a
	}
	return b
}

// Secant queues b = max(b + ofU·u∘u − ofS·(b∘s)², kept·b), and inverse = 1/b.
func (p *Pass) Secant(b, inverse, s, u []float64, ofU, ofS, kept float64) {
	p.apply(secantFormula, nil, []float64{ofU, ofS, kept, 1}, b, inverse, s, u)
}

func secantPortable(v []*float64, c []float64, from, to int) float64 {
	b, inverse, s, u := window(v[0], from, to), window(v[1], from, to), window(v[2], from, to), window(v[3], from, to)
	for i, old := range b {
		bs := old * s[i]
		b[i] = greater(old+float64(u[i]*c[0]*u[i])-float64(bs*c[1]*bs), c[2]*old)
		inverse[i] = 1 / b[i]
	}
	return 0
}
