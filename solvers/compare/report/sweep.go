package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/bundlekit/bundlekit/solvers/compare"
)

// sweep is the methods that differ in the value of one key, under one condition. It is
// read from their names, BASE:KEY=VALUE,…, so any table of results may hold one.
type sweep struct {
	key       string
	condition compare.Condition
	points    []sweepPoint
}

type sweepPoint struct {
	series, value string // the method's name without the key, and the key's value
	rows          compare.Results
}

// sweepMeasures are what is plotted against a parameter.
var sweepMeasures = []struct {
	name, format, caption string
	axis                  Axis
	ofRun                 func(compare.Row) float64
}{
	{"solved", "%.3f", "The share of runs that end within 1e-3.", shareAxis, func(r compare.Row) float64 {
		if r.Solved(compare.Coarse) {
			return 1
		}
		return 0
	}},
	{"digits", "%.2f", digitsNote, digitsAxis, compare.Row.Digits},
	{"evaluations", "%.1f", "Whole runs, solved or not.", Axis{Label: "mean evaluations", Max: 1}, func(r compare.Row) float64 { return float64(r.Evaluations) }},
}

func (p sweepPoint) mean(ofRun func(compare.Row) float64) float64 {
	values := make([]float64, len(p.rows))
	for i, r := range p.rows {
		values[i] = ofRun(r)
	}
	return stat.Mean(values, nil)
}

// settingsOf cuts BASE:A,B into its base and settings.
func settingsOf(method string) (base string, settings []string) {
	base, rest, _ := strings.Cut(method, ":")
	return base, strings.Split(rest, ",")
}

// without returns a method's name without a key, and that key's value.
func without(method, key string) (series, value string, found bool) {
	base, settings := settingsOf(method)
	i := slices.IndexFunc(settings, func(s string) bool { return strings.HasPrefix(s, key+"=") })
	if i < 0 {
		return "", "", false
	}
	value = settings[i][len(key)+1:]
	return strings.TrimSuffix(base+":"+strings.Join(slices.Delete(settings, i, i+1), ","), ":"), value, true
}

func sweepsOf(results compare.Results) []sweep {
	var keys []string
	for _, method := range results.Methods() {
		_, settings := settingsOf(method)
		for _, setting := range settings {
			if key, _, found := strings.Cut(setting, "="); found && !slices.Contains(keys, key) {
				keys = append(keys, key)
			}
		}
	}
	var sweeps []sweep
	conditions := results.Conditions()
	for _, c := range conditions[:min(len(conditions), maxConditions)] {
		rows := results.Under(c)
		for _, key := range keys[:min(len(keys), maxMethods)] {
			if points := sweepPoints(rows, key); len(points) > 0 {
				sweeps = append(sweeps, sweep{key, c, points})
			}
		}
	}
	return sweeps
}

// sweepPoints returns the methods that have a fellow with another value of the key, each
// with its runs on the tasks that all of them share.
func sweepPoints(rows compare.Results, key string) []sweepPoint {
	fellows := map[string]int{}
	for _, method := range rows.Methods() {
		if series, _, found := without(method, key); found {
			fellows[series]++
		}
	}
	var points []sweepPoint
	index := map[string]int{}
	for _, r := range rows.Where(func(r compare.Row) bool {
		series, _, found := without(r.Method, key)
		return found && fellows[series] > 1
	}).Common() {
		i, seen := index[r.Method]
		if !seen {
			series, value, _ := without(r.Method, key)
			i, index[r.Method], points = len(points), len(points), append(points, sweepPoint{series: series, value: value})
		}
		points[i].rows = append(points[i].rows, r)
	}
	return points
}

// axis places the values: finite numbers by size, on a logarithmic scale if they are
// positive and span a factor of 8, and anything else evenly.
func (s sweep) axis() (Axis, map[string]float64) {
	const logSpan, largest, mostLabels = 8, 1e100, 8
	var values []string
	place, numeric, low, high := map[string]float64{}, true, math.Inf(1), math.Inf(-1)
	for _, p := range s.points {
		if _, seen := place[p.value]; !seen {
			v, err := strconv.ParseFloat(p.value, 64)
			values, place[p.value] = append(values, p.value), v
			numeric, low, high = numeric && err == nil, min(low, v), max(high, v)
		}
	}
	axis := Axis{Label: s.key}
	if numeric {
		slices.SortFunc(values, func(a, b string) int { return cmp.Compare(place[a], place[b]) })
	}
	scaled := numeric && max(-low, high) < largest
	if axis.Log = scaled && low > 0 && high >= logSpan*low; scaled && len(values) > mostLabels {
		return axis, place
	}
	axis.labels = map[float64]string{}
	for i, value := range values {
		if !scaled {
			place[value] = float64(i)
		}
		axis.labels[place[value]] = value
	}
	return axis, place
}

func (s sweep) figures() []Figure {
	axis, place := s.axis()
	points := slices.SortedStableFunc(slices.Values(s.points), func(a, b sweepPoint) int { return cmp.Compare(place[a.value], place[b.value]) })
	var figures []Figure
	for _, measure := range sweepMeasures {
		f := Figure{
			Name: fmt.Sprintf("%v-sweep-%s-%s", s.condition, s.key, measure.name), Title: fmt.Sprintf("Sweep of %s: %s (%v)", s.key, measure.name, s.condition),
			X: axis, Y: measure.axis, Caption: fmt.Sprintf("%s Each point has %d runs.", measure.caption, len(points[0].rows)), order: []string{},
		}
		for _, p := range points {
			i := slices.IndexFunc(f.Curves, func(c compare.Curve) bool { return c.Method == p.series })
			if i < 0 {
				i, f.Curves = len(f.Curves), append(f.Curves, compare.Curve{Method: p.series})
			}
			f.Curves[i].X, f.Curves[i].Y = append(f.Curves[i].X, place[p.value]), append(f.Curves[i].Y, p.mean(measure.ofRun))
		}
		f.Curves = f.Curves[:min(len(f.Curves), maxMethods)]
		figures = append(figures, f)
	}
	return figures
}

func sweepTable(results compare.Results) Table {
	t := Table{
		Name: "sweeps", Title: "Sweeps", Table: compare.Table{Labels: 4, Header: []string{"noise", "method", "parameter", "value", "runs"}},
		Caption: "The points of the sweeps' figures: the share of runs that end within 1e-3, and the means of their digits and evaluations.",
	}
	for _, measure := range sweepMeasures {
		t.Header = append(t.Header, measure.name)
	}
	for _, s := range sweepsOf(results) {
		for _, p := range s.points {
			row := []string{s.condition.String(), p.series, s.key, p.value, strconv.Itoa(len(p.rows))}
			for _, measure := range sweepMeasures {
				row = append(row, fmt.Sprintf(measure.format, p.mean(measure.ofRun)))
			}
			t.Rows = append(t.Rows, row)
		}
	}
	return t
}
