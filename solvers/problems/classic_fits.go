package problems

import "math"

// The classics that fit a nonlinear model to data.

// curveFit returns the residuals model(x, t) − target(t) at m even steps.
func curveFit(m int, from, to float64, target func(t float64) float64, model func(x point, t number) number) residuals {
	ts := tabulate(m, func(i int) float64 { return from + (to-from)*float64(i)/float64(m-1) })
	return dataFit(ts, tabulate(m, func(i int) float64 { return target(ts[i]) }), model)
}

func dataFit(ts, ys []float64, model func(x point, t number) number) residuals {
	return residuals{len(ts), func(x point, i int) number { return model(x, constant(ts[i-1])) - constant(ys[i-1]) }}
}

func pbc3() residuals {
	return curveFit(21, 0, 10, func(t float64) float64 {
		return 3*math.Exp(-t)/20 + math.Exp(-5*t)/52 - math.Exp(-2*t)*(3*math.Sin(2*t)+11*math.Cos(2*t))/65
	}, func(x point, t number) number { return x[3] / x[2] * exp(-t*x[1]) * sin(t*x[2]) })
}

func bard() residuals {
	return dataFit(tabulate(15, func(i int) float64 { return float64(i + 1) }),
		[]float64{0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39},
		func(x point, t number) number { return x[1] + t/((16-t)*x[2]+(8-abs(8-t))*x[3]) })
}

func kowalikOsborne() residuals {
	return dataFit([]float64{4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625},
		[]float64{0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246},
		func(x point, t number) number { return x[1] * (t*t + x[2]*t) / (t*t + x[3]*t + x[4]) })
}

var davidon2 = residuals{20, func(x point, i int) number {
	t := 0.2 * whole(i)
	return sq(x[1]+x[2]*t-exp(t)) + sq(x[3]+x[4]*sin(t)-cos(t))
}}

func oet5() residuals {
	return curveFit(21, 0.25, 1, math.Sqrt, func(x point, t number) number { return x[4] - sq(x[1]*t*t+x[2]*t+x[3]) })
}

func oet6() residuals {
	return curveFit(21, -0.5, 0.5, func(t float64) float64 { return 1 / (1 + t) },
		func(x point, t number) number { return x[1]*exp(x[3]*t) + x[2]*exp(x[4]*t) })
}

func rationalExp() residuals {
	return curveFit(21, -1, 1, math.Exp,
		func(x point, t number) number { return (x[1] + x[2]*t) / (1 + x[3]*t + x[4]*t*t + x[5]*t*t*t) })
}

func pbc1() residuals {
	return curveFit(30, -1, 1, func(t float64) float64 { return math.Hypot(8*t-1, 1) * math.Atan(8*t) / (8 * t) },
		func(x point, t number) number { return (x[1] + x[2]*t + x[3]*t*t) / (1 + x[4]*t + x[5]*t*t) })
}

// impulseResponse fits a third-order system to one of higher order. Its L1 norm
// is el-attar and its maximum norm evd61.
func impulseResponse() residuals {
	return curveFit(51, 0, 5, func(t float64) float64 {
		return math.Exp(-t)/2 - math.Exp(-2*t) + math.Exp(-3*t)/2 +
			1.5*math.Exp(-1.5*t)*math.Sin(7*t) + math.Exp(-2.5*t)*math.Sin(5*t)
	}, func(x point, t number) number { return x[1]*exp(-x[2]*t)*cos(x[3]*t+x[4]) + x[5]*exp(-x[6]*t) })
}

// transformer is the reflection of a three-section 10:1 transmission line
// transformer at eleven frequencies. x holds each section's length and impedance.
func transformer() residuals {
	frequencies := []float64{0.5, 0.6, 0.7, 0.77, 0.9, 1, 1.1, 1.23, 1.3, 1.4, 1.5}
	return dataFit(frequencies, make([]float64, len(frequencies)), func(x point, frequency number) number {
		// Voltage and current, in phase and in quadrature, from the load to the source.
		var v, vq, c, cq number = 10, 0, 1, 0
		for k := 5; k > 0; k -= 2 {
			angle, z := math.Pi/2*frequency*x[k], x[k+1]
			si, co := sin(angle), cos(angle)
			v, vq, c, cq = co*v-si*z*cq, co*vq+si*z*c, co*c-si/z*vq, co*cq+si/z*v
		}
		return hypot(v-c, vq-cq) / hypot(v+c, vq+cq)
	})
}

// filter fits the gain of two second-order sections to |1 − 2t|.
func filter() residuals {
	low := []float64{0, .01, .02, .03, .04, .05, .07, .1, .13, .16, .19, .22, .25, .28, .31, .34, .37, .4, .43, .46, .5}
	ts := tabulate(41, func(i int) float64 {
		if i < len(low) {
			return low[i]
		}
		return 1 - low[40-i]
	})
	return dataFit(ts, tabulate(41, func(i int) float64 { return math.Abs(1 - 2*ts[i]) }), func(x point, t number) number {
		si, co := sin(math.Pi*t), cos(math.Pi*t)
		gain := func(k int) number { return hypot(x[k]+(1+x[k+1])*co, (1-x[k+1])*si) }
		return x[9] * gain(1) / gain(3) * gain(5) / gain(7)
	})
}

// watsonResidual measures how far the polynomial with coefficients c is from
// solving p′ = p² + 1, p(0) = 0.
func watsonResidual(c []number, i int) number {
	switch i {
	case 1:
		return c[0]
	case 2:
		return c[1] - sq(c[0]) - 1
	}
	t := constant(float64(i-2) / 29)
	var p, slope number
	for j := len(c) - 1; j >= 0; j-- {
		p, slope = p*t+c[j], slope*t+p
	}
	return slope - p*p - 1
}

var watson = residuals{31, func(x point, i int) number { return watsonResidual(x[1:], i) }}

func osborne2() residuals {
	ys := []float64{
		1.366, 1.191, 1.112, 1.013, 0.991, 0.885, 0.831, 0.847, 0.786, 0.725, 0.746, 0.679, 0.608,
		0.655, 0.616, 0.606, 0.602, 0.626, 0.651, 0.724, 0.649, 0.649, 0.694, 0.644, 0.624, 0.661,
		0.612, 0.558, 0.553, 0.495, 0.500, 0.423, 0.395, 0.375, 0.372, 0.391, 0.396, 0.405, 0.428,
		0.429, 0.523, 0.562, 0.607, 0.653, 0.672, 0.708, 0.633, 0.668, 0.645, 0.632, 0.591, 0.559,
		0.597, 0.625, 0.739, 0.710, 0.729, 0.720, 0.636, 0.581, 0.428, 0.292, 0.162, 0.098, 0.054,
	}
	return dataFit(tabulate(len(ys), func(i int) float64 { return float64(i) / 10 }), ys, func(x point, t number) number {
		return x[1]*exp(-x[5]*t) + x[2]*exp(-x[6]*sq(t-x[9])) + x[3]*exp(-x[7]*sq(t-x[10])) + x[4]*exp(-x[8]*sq(t-x[11]))
	})
}
