package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/compare"
)

func count(rows compare.Results, holds func(compare.Row) bool) string {
	return strconv.Itoa(len(rows.Where(holds)))
}

func within(tolerance float64) func(compare.Row) bool {
	return func(r compare.Row) bool { return r.RelativeError() <= tolerance }
}

// solved counts the runs within 1e-3, and those within 1e-5.
func solved(rows compare.Results) []string {
	return []string{count(rows, within(1e-3)), count(rows, within(1e-5))}
}

func solvedPair(rows compare.Results) string { return strings.Join(solved(rows), ", ") }

func percent(rows compare.Results, holds func(compare.Row) bool) string {
	return share(float64(len(rows.Where(holds))) / float64(len(rows)))
}

func share(fraction float64) string { return fmt.Sprintf("%.0f%%", 100*fraction) }

func converged(r compare.Row) bool { return r.Status == solvers.Converged.String() }

func metFine(r compare.Row) bool { return r.Reached[compare.Fine] > 0 }

// untilFine is the median of the evaluations until 1e-5 is first met, over the runs that meet it.
func untilFine(rows compare.Results) string {
	return fmt.Sprintf("%.0f", median(rows.Where(metFine), func(r compare.Row) float64 { return float64(r.Reached[compare.Fine]) }))
}

func evaluations(r compare.Row) float64 { return float64(r.Evaluations) }

func seconds(r compare.Row) float64 { return r.Seconds }

func total(rows compare.Results, of func(compare.Row) float64) (sum float64) {
	for _, r := range rows {
		sum += of(r)
	}
	return sum
}

// thousands rounds to three zeros.
func thousands(v float64) string { return fmt.Sprintf("%.0f,000", v/1000) }

func spent(rows compare.Results) string { return thousands(total(rows, evaluations)) }

func median(rows compare.Results, of func(compare.Row) float64) float64 {
	values := make([]float64, len(rows))
	for i, r := range rows {
		values[i] = of(r)
	}
	return middle(values)
}

func middle(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// scientific writes 1.5e-3.
func scientific(v float64) string {
	return strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(fmt.Sprintf("%.1e", v))
}

// twoDigits writes 0.47, 20 and 1,300.
func twoDigits(v float64) string {
	v = must(strconv.ParseFloat(fmt.Sprintf("%.1e", v), 64))
	text := strconv.FormatFloat(v, 'f', max(0, 1-int(math.Floor(math.Log10(cmp.Or(v, 10))))), 64)
	for i := len(text) - 3; i > 0 && v >= 1000; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// heading names a set, with its size.
func (b *bench) heading(set string) string { return fmt.Sprintf("%s, %d", code(set), len(b.set(set))) }

func code(name string) string { return "`" + name + "`" }
