package problems

import (
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
)

// program is a small constrained problem of the literature.
type program struct {
	f                        bundle.Func
	inequalities, equalities []formula
	lower, upper             []float64
	start                    []float64
}

func (g program) named(name string) family {
	oracles := func(formulas []formula) (list []bundle.Oracle) {
		for _, c := range formulas {
			list = append(list, c.oracle())
		}
		return list
	}
	return fixed(name, len(g.start), func(int) Problem {
		p := withMinimizer(g.f, slices.Clone(g.start), slices.Clone(programMinimizers[name]))
		p.Inequalities, p.Equalities = oracles(g.inequalities), oracles(g.equalities)
		return p.within(slices.Clone(g.lower), slices.Clone(g.upper))
	})
}

// The linearly constrained minimax problems of Lukšan and Vlček (2000).

var (
	madsen1 = formula(func(x point) number { return largest(sq(x[1])+sq(x[2])+x[1]*x[2]-1, sin(x[1]), -cos(x[2])) }).oracle()
	madsen2 = formula(func(x point) number {
		return largest(-exp(x[1]-x[2]), (exp(x[1]-1)-exp(1-x[1]))/2-1, -log(x[2])-1)
	}).oracle()

	mad1 = program{f: madsen1, start: []float64{1, 2}, inequalities: []formula{func(x point) number { return 0.5 - x[1] - x[2] }}}
	mad2 = program{f: madsen1, start: []float64{-2, -1}, inequalities: []formula{func(x point) number { return 2.5 + 3*x[1] + x[2] }}}
	mad4 = program{f: madsen2, start: []float64{-1, 0.01}, inequalities: []formula{func(x point) number { return x[2] - 0.05*x[1] - 0.5 }}}
	mad5 = program{f: madsen2, start: []float64{-1, 3}, inequalities: []formula{func(x point) number { return 1 + 0.9*x[1] - x[2] }}}
)

// pentagon spreads three points in a regular pentagon.
func pentagon() program {
	g := program{start: []float64{-1, 0, 0, -1, 1, 1}, f: formula(func(x point) number {
		return largest(-hypot(x[1]-x[3], x[2]-x[4]), -hypot(x[3]-x[5], x[4]-x[6]), -hypot(x[5]-x[1], x[6]-x[2]))
	}).oracle()}
	for k := range 15 {
		i := 1 + 2*(k/5)
		s, c := math.Sincos(2 * math.Pi * float64(k%5) / 5)
		g.inequalities = append(g.inequalities, func(x point) number { return constant(c)*x[i] + constant(s)*x[i+1] - 1 })
	}
	return g
}

// mad6 places the elements of an antenna for the lowest side lobe.
func mad6() program {
	waves := tabulate(163, func(i int) float64 { return 2 * math.Pi * math.Sin(math.Pi/180*(9+float64(i)/2)) })
	g := program{
		f: residuals{len(waves), func(x point, i int) number {
			sum := number(1)
			for _, position := range x[1:8] {
				sum += 2 * cos(constant(waves[i-1])*position)
			}
			return sum / 15
		}}.largest(),
		equalities: []formula{func(x point) number { return x[6] - x[4] - 1 }, func(x point) number { return x[7] - 3.5 }},
		start:      []float64{0.5, 1, 1.5, 2, 2.5, 3, 3.5},
	}
	for j := range 7 {
		g.inequalities = append(g.inequalities, func(x point) number { return 0.4 + x[j] - x[j+1] }) // x[0] is 0
	}
	return g
}

// The smooth problems of Hock and Schittkowski (1981), by their numbers.

var hs6 = program{
	f:          formula(func(x point) number { return sq(1 - x[1]) }).oracle(),
	equalities: []formula{func(x point) number { return 10 * (x[2] - sq(x[1])) }},
	start:      []float64{-1.2, 1},
}

var hs39 = program{
	f: formula(func(x point) number { return -x[1] }).oracle(),
	equalities: []formula{
		func(x point) number { return x[2] - x[1]*sq(x[1]) - sq(x[3]) },
		func(x point) number { return sq(x[1]) - x[2] - sq(x[4]) },
	},
	start: cycle(4, 2),
}

var hs40 = program{
	f: formula(func(x point) number { return -x[1] * x[2] * x[3] * x[4] }).oracle(),
	equalities: []formula{
		func(x point) number { return x[1]*sq(x[1]) + sq(x[2]) - 1 },
		func(x point) number { return sq(x[1])*x[4] - x[3] },
		func(x point) number { return sq(x[4]) - x[2] },
	},
	start: cycle(4, 0.8),
}

var hs64 = program{
	f: formula(func(x point) number {
		return 5*x[1] + 50000/x[1] + 20*x[2] + 72000/x[2] + 10*x[3] + 144000/x[3]
	}).oracle(),
	inequalities: []formula{func(x point) number { return 4/x[1] + 32/x[2] + 120/x[3] - 1 }},
	lower:        cycle(3, 1e-5), upper: cycle(3, math.Inf(1)), start: cycle(3, 1),
}

var hs65 = program{
	f:            formula(func(x point) number { return sq(x[1]-x[2]) + sq(x[1]+x[2]-10)/9 + sq(x[3]-5) }).oracle(),
	inequalities: []formula{func(x point) number { return sumOfSquares(x[1:4]) - 48 }},
	lower:        []float64{-4.5, -4.5, -5}, upper: []float64{4.5, 4.5, 5}, start: []float64{-5, 5, 0},
}

var hs71 = program{
	f:            formula(func(x point) number { return x[1]*x[4]*(x[1]+x[2]+x[3]) + x[3] }).oracle(),
	inequalities: []formula{func(x point) number { return 25 - x[1]*x[2]*x[3]*x[4] }},
	equalities:   []formula{func(x point) number { return sumOfSquares(x[1:5]) - 40 }},
	lower:        cycle(4, 1), upper: cycle(4, 5), start: []float64{1, 5, 5, 1},
}

var hs73 = program{
	f: formula(func(x point) number { return 24.55*x[1] + 26.75*x[2] + 39*x[3] + 40.5*x[4] }).oracle(),
	inequalities: []formula{
		func(x point) number { return 5 - 2.3*x[1] - 5.6*x[2] - 11.1*x[3] - 1.3*x[4] },
		func(x point) number {
			spread := power(0.28*sq(x[1])+0.19*sq(x[2])+20.5*sq(x[3])+0.62*sq(x[4]), 0.5)
			return 21 + 1.645*spread - 12*x[1] - 11.9*x[2] - 41.8*x[3] - 52.1*x[4]
		},
	},
	equalities: []formula{func(x point) number { return x[1] + x[2] + x[3] + x[4] - 1 }},
	lower:      cycle(4, 0), upper: cycle(4, math.Inf(1)), start: cycle(4, 1),
}

var hs77 = program{
	f: formula(func(x point) number {
		return sq(x[1]-1) + sq(x[1]-x[2]) + sq(x[3]-1) + sq(sq(x[4]-1)) + sq(sq(x[5]-1)*(x[5]-1))
	}).oracle(),
	equalities: []formula{
		func(x point) number { return sq(x[1])*x[4] + sin(x[4]-x[5]) - 2*math.Sqrt2 },
		func(x point) number { return x[2] + sq(sq(x[3])*x[4]) - 8 - math.Sqrt2 },
	},
	start: cycle(5, 2),
}

var hs80 = program{
	f: formula(func(x point) number { return exp(x[1] * x[2] * x[3] * x[4] * x[5]) }).oracle(),
	equalities: []formula{
		func(x point) number { return sumOfSquares(x[1:6]) - 10 },
		func(x point) number { return x[2]*x[3] - 5*x[4]*x[5] },
		func(x point) number { return x[1]*sq(x[1]) + x[2]*sq(x[2]) + 1 },
	},
	lower: []float64{-2.3, -2.3, -3.2, -3.2, -3.2}, upper: []float64{2.3, 2.3, 3.2, 3.2, 3.2}, start: []float64{-2, 2, 2, -1, -1},
}

var hs104 = program{
	f: formula(func(x point) number {
		return 0.4*power(x[1]/x[7], 0.67) + 0.4*power(x[2]/x[8], 0.67) + 10 - x[1] - x[2]
	}).oracle(),
	inequalities: []formula{
		func(x point) number { return 0.0588*x[5]*x[7] + 0.1*x[1] - 1 },
		func(x point) number { return 0.0588*x[6]*x[8] + 0.1*x[1] + 0.1*x[2] - 1 },
		func(x point) number { return reactor(x[3], x[5], x[7]) },
		func(x point) number { return reactor(x[4], x[6], x[8]) },
	},
	lower: cycle(8, 0.1), upper: cycle(8, 10), start: []float64{6, 3, 0.4, 0.2, 6, 6, 1, 0.5},
}

func reactor(a, b, c number) number { return (4*a+2*power(a, -0.71))/b + 0.0588*c*power(a, -1.3) - 1 }

var hs106 = program{
	f: formula(func(x point) number { return x[1] + x[2] + x[3] }).oracle(),
	inequalities: []formula{
		func(x point) number { return 0.0025*(x[4]+x[6]) - 1 },
		func(x point) number { return 0.0025*(x[5]+x[7]-x[4]) - 1 },
		func(x point) number { return 0.01*(x[8]-x[5]) - 1 },
		func(x point) number { return 833.33252*x[4] + 100*x[1] - x[1]*x[6] - 83333.333 },
		func(x point) number { return 1250*(x[5]-x[4]) + x[2]*(x[4]-x[7]) },
		func(x point) number { return 1250000 - 2500*x[5] + x[3]*(x[5]-x[8]) },
	},
	lower: []float64{100, 1000, 1000, 10, 10, 10, 10, 10}, upper: []float64{1e4, 1e4, 1e4, 1000, 1000, 1000, 1000, 1000},
	start: []float64{5000, 5000, 5000, 200, 350, 150, 225, 425},
}
