package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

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
	return fmt.Sprintf("%.0f%%", 100*float64(len(rows.Where(holds)))/float64(len(rows)))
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

// heading names a set, with its size.
func (b *bench) heading(set string) string { return fmt.Sprintf("%s, %d", code(set), len(b.set(set))) }

func code(name string) string { return "`" + name + "`" }
