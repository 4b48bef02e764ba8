package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Fits with many more rows than coefficients, to be seen through minibatches.

// sampledLimit keeps the rows of a fit within memory.
const sampledLimit = 500

var (
	surveyFamilies = dataSource{surveyRows, 50, 0.9}.families("survey", []int{11, 40}, []int{15, 30}, []int{20, 65})
	sensorFamilies = dataSource{sensorRows, 12, 0.25}.families("sensor", []int{11, 50}, []int{12, 25}, []int{31, 60})
)

// dataSource is one kind of table, and the fits to it.
type dataSource struct {
	draw          func(rng *rand.Rand, m, n int) [][]float64
	rowsPerColumn int
	quantile      float64
}

// surveyRows mixes yes-or-no answers, some of them rare, with skewed amounts.
// They are weakly correlated.
func surveyRows(rng *rand.Rand, m, n int) [][]float64 {
	rows, thresholds := normalRows(rng, m, n), tabulate(n, func(int) float64 { return uniform(rng, 0, 2) })
	for _, row := range rows {
		trait := rng.NormFloat64()
		for j, z := range row {
			z = 0.5*trait + 0.85*z
			row[j] = math.Exp(z / 2)
			if j%2 == 1 {
				row[j] = max(0, sign(z-thresholds[j]))
			}
		}
	}
	return rows
}

// sensorRows holds measurements that three factors nearly determine.
func sensorRows(rng *rand.Rand, m, n int) [][]float64 {
	const factors = 3
	rows, loadings := normalRows(rng, m, n), normalRows(rng, n, factors)
	deviations := tabulate(n, func(int) float64 { return math.Pow(10, uniform(rng, -1, 0)) })
	for _, row := range rows {
		state := normals(rng, factors)
		for j, z := range row {
			row[j] = floats.Dot(loadings[j], state) + deviations[j]*z
		}
	}
	return rows
}

// families returns three fits, each on standardized and on raw columns.
func (s dataSource) families(name string, medianSizes, quantileSizes, hingeSizes []int) []family {
	both := func(loss string, sizes []int, fit func(*rand.Rand, columnUnits) Problem) []family {
		return []family{
			generated(name+loss, 4, sampledLimit, sizes, func(rng *rand.Rand, n int) Problem {
				return fit(rng, columnUnits{make([]float64, n), cycle(n, 1)})
			}),
			generated(name+loss+"-raw", 4, sampledLimit, sizes, func(rng *rand.Rand, n int) Problem {
				return fit(rng, rawUnits(rng, n))
			}),
		}
	}
	return slices.Concat(
		both("-lad", medianSizes, s.quantileFit(0.5)),
		both("-quantile", quantileSizes, s.quantileFit(s.quantile)),
		both("-hinge", hingeSizes, s.hingeFit))
}

func (s dataSource) observations(n int) int { return s.rowsPerColumn*n + 200 }

// standardized returns rows whose columns have mean 0 and deviation 1.
func (s dataSource) standardized(rng *rand.Rand, m, n int) [][]float64 {
	rows := s.draw(rng, m, n)
	for j := range n {
		mean, deviation := stat.MeanStdDev(tabulate(m, func(i int) float64 { return rows[i][j] }), nil)
		for _, row := range rows {
			row[j] = (row[j] - mean) / deviation
		}
	}
	return rows
}

func (s dataSource) quantileFit(quantile float64) func(*rand.Rand, columnUnits) Problem {
	const noiseUnit = 5
	return func(rng *rand.Rand, units columnUnits) Problem {
		n := len(units.means)
		x := normals(rng, n)
		floats.Scale(2*noiseUnit/math.Sqrt(float64(n)), x)
		x[0] = 3 * noiseUnit
		p := quantileFit(rng, s.standardized(rng, s.observations(n), n), x, quantile, noiseUnit)
		return units.express(p.Oracle.(*linearModel), x)
	}
}

// hingeFit has an L1 penalty on the coefficients as they are in the given units.
func (s dataSource) hingeFit(rng *rand.Rand, units columnUnits) Problem {
	n := len(units.means)
	x := normals(rng, n)
	x[0] = 0
	floats.Scale(2/floats.Norm(x, 2), x)
	examples := func(rng *rand.Rand, m, n int) [][]float64 {
		rows := s.standardized(rng, m, n)
		for _, row := range rows {
			row[0] = 1
			floats.Scale(math.Copysign(1, floats.Dot(row, x)), row)
		}
		return rows
	}
	model, weight := hingeLoss(rng, x, units.normSubgradient(x), n-1, s.observations(n), examples)
	model.l1 = weight
	return units.express(model, x)
}

// columnUnits turns a standardized column z into mean + spread·z. The first
// column is the intercept's, and stays as it is.
type columnUnits struct{ means, spreads []float64 }

func rawUnits(rng *rand.Rand, n int) columnUnits {
	u := columnUnits{make([]float64, n), cycle(n, 1)}
	for j := 1; j < n; j++ {
		u.spreads[j] = math.Pow(10, uniform(rng, -1.5, 2.5))
		u.means[j] = u.spreads[j] * uniform(rng, 0.5, 6)
	}
	return u
}

// coefficients returns those that predict as the standardized x does.
func (u columnUnits) coefficients(x []float64) []float64 {
	raw := floats.DivTo(make([]float64, len(x)), x, u.spreads)
	raw[0] -= floats.Dot(u.means, raw)
	return raw
}

// normSubgradient returns a subgradient of ‖u.coefficients(x)‖₁.
func (u columnUnits) normSubgradient(x []float64) []float64 {
	raw := u.coefficients(x)
	return tabulate(len(x), func(j int) float64 { return (sign(raw[j]) - u.means[j]*sign(raw[0])) / u.spreads[j] })
}

// express moves a standardized model and its minimizer into these units.
func (u columnUnits) express(model *linearModel, x []float64) Problem {
	for _, row := range model.rows {
		floats.Mul(row, u.spreads)
		floats.AddScaled(row, row[0], u.means)
	}
	return convexWithMinimizer(model, make([]float64, len(x)), u.coefficients(x))
}
