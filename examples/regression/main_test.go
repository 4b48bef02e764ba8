package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

// printed returns the number that follows a label in the output.
func printed(t *testing.T, output, label string) float64 {
	fields := strings.Fields(output)
	value, err := strconv.ParseFloat(fields[slices.Index(fields, label)+1], 64)
	require.NoError(t, err, output)
	return value
}

func runOn(t *testing.T, content string, o options) (string, error) {
	o.path = filepath.Join(t.TempDir(), "data.csv")
	require.NoError(t, os.WriteFile(o.path, []byte(content), 0o644))
	var out strings.Builder
	err := run(&out, o)
	return out.String(), err
}

// The optima are those of the equivalent linear programs.
func TestEngel(t *testing.T) {
	d, err := load(options{})
	require.NoError(t, err)
	for quantile, optimum := range map[float64]float64{0.25: 30.1375144637, 0.5: 74.7231176495 / 2, 0.9: 14.4339732384} {
		var out strings.Builder
		require.NoError(t, run(&out, options{quantile: quantile}))
		assert.InEpsilon(t, optimum, printed(t, out.String(), "objective:"), 1e-7)

		intercept, slope, sum := printed(t, out.String(), "(intercept)"), printed(t, out.String(), "income"), 0.0
		for i, y := range d.y {
			r := y - intercept - slope*d.columns[1][i]
			sum += max(quantile*r, (quantile-1)*r)
		}
		assert.InEpsilon(t, optimum, sum/235, 1e-7)
	}
}

// linearProgram returns the least mean loss by the simplex method, over the positive
// and negative parts of the residuals and of the coefficients.
func linearProgram(t *testing.T, d data, quantile float64) float64 {
	rows := len(d.y)
	cost := make([]float64, 2*(rows+len(d.columns)))
	a := mat.NewDense(rows, len(cost), nil)
	for i := range rows {
		cost[2*i], cost[2*i+1] = quantile, 1-quantile
		a.Set(i, 2*i, 1)
		a.Set(i, 2*i+1, -1)
		for j, column := range d.columns {
			a.Set(i, 2*(rows+j), column[i])
			a.Set(i, 2*(rows+j)+1, -column[i])
		}
	}
	optimum, _, err := lp.Simplex(cost, a, d.y, 1e-10, nil)
	require.NoError(t, err)
	return optimum / float64(rows)
}

func TestEqualsTheLinearProgramInAnyUnits(t *testing.T) {
	const rows = 30
	for seed, quantile := range []float64{0.1, 0.5, 0.8} {
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		d := data{columns: [][]float64{slices.Repeat([]float64{1}, rows), nil, nil, nil}}
		for range rows {
			a, b, c := random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
			d.columns[1], d.columns[2], d.columns[3] = append(d.columns[1], a), append(d.columns[2], a+b/100), append(d.columns[3], c)
			d.y = append(d.y, 2*a-c+math.Tan(3*random.Float64()-1.5))
		}
		optimum := linearProgram(t, d, quantile)

		floats.Scale(1e-8, d.columns[1])
		floats.AddConst(1e6, d.columns[3])
		floats.Scale(1e7, d.y)
		m, err := fit(t.Context(), d, quantile)
		require.NoError(t, err)
		assert.InEpsilon(t, 1e7*optimum, m.objective, 1e-7)
		assert.NotContains(t, m.redundant, true)
	}
}

func TestLeavesOutConstantAndCollinearColumns(t *testing.T) {
	content := "y,x,seven,zero,shifted\n"
	for x := range 9 {
		y := 1 + 2*x
		if x == 4 {
			y += 9e6 // an outlier, which the median ignores
		}
		content += fmt.Sprintf("%d,%d,7,0,%.1f\n", y, x, 0.3*float64(x)+1000.1)
	}
	out, err := runOn(t, content, options{response: "y", quantile: 0.5})
	require.NoError(t, err)
	assert.Equal(t, 3, strings.Count(out, "left out"))
	for label, want := range map[string]float64{"(intercept)": 1, "x": 2, "seven": 0, "zero": 0, "shifted": 0, "objective:": 5e5} {
		assert.InDelta(t, want, printed(t, out, label), 1e-3, label)
	}
}

func TestSmallTables(t *testing.T) {
	for _, c := range []struct {
		content, features string
		objective         float64
	}{
		{"y\n1\n2\n7\n", "", 1},
		{"y,x\n5,1\n5,2\n5,4\n", "", 0},
		{"y,x\n1,1\n3,2\n", "", 0},
		{"town,y,x\nGhent,0,0\nLiège,4,1\nMons,2,2\n", "x", 0.5},
		{"\ufeffSurvey\r\n\r\nY;X\r\n0,0;0\r\n4,0;0,5\r\n2,0;1\r\n", "", 0.5},
	} {
		out, err := runOn(t, c.content, options{response: "y", features: c.features, quantile: 0.5})
		require.NoError(t, err, c.content)
		assert.InDelta(t, c.objective, printed(t, out, "objective:"), 1e-7, c.content)
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	const good = "y,x\n1,2\n3,5\n4,4\n"
	for _, c := range []struct {
		content string
		options
		want string
	}{
		{good, options{response: "wage", quantile: 0.5}, "wage"},
		{good, options{quantile: 0.5}, "needs -response"},
		{good, options{response: "y", quantile: 1}, "between 0 and 1"},
		{good, options{response: "y", quantile: math.NaN()}, "between 0 and 1"},
		{good, options{response: "y", features: "age", quantile: 0.5}, "age"},
		{good, options{response: "y", features: "x,y", quantile: 0.5}, "lists the response"},
		{"y,x\n1,2\n", options{response: "y", quantile: 0.5}, "too few rows"},
		{"y\n", options{response: "y", quantile: 0.5}, "too few rows"},
		{good + "5,many\n", options{response: "y", quantile: 0.5}, "line 5"},
		{good + "1.7e308,1\n1.7e308,2\n", options{response: "y", quantile: 0.5}, "too large"},
	} {
		_, err := runOn(t, c.content, c.options)
		assert.ErrorContains(t, err, c.want)
	}
}
