package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
)

// Axis is one axis of a [Figure].
type Axis struct {
	Label string
	Log   bool
	// Min and Max are values that the axis covers, besides those of the curves.
	// They are ignored unless Min < Max.
	Min, Max float64

	categories []string // the labels of 0, 1, 2, …
}

// huge keeps the arithmetic of ticks and scales finite.
const huge = 1e300

func (a Axis) excludes(v float64) bool {
	return math.IsNaN(v) || math.IsInf(v, 0) || a.Log && v <= 0
}

// span returns a range of positive length that covers the values.
func (a Axis) span(values []float64) (low, high float64) {
	if a.Min < a.Max && !a.excludes(a.Min) && !a.excludes(a.Max) {
		values = append(slices.Clip(values), a.Min, a.Max)
	}
	if len(values) == 0 {
		return 1, 10
	}
	low, high = max(slices.Min(values), -huge), min(slices.Max(values), huge)
	switch {
	case a.Log:
		low = min(max(low, 1/huge), huge)
		if high < 2*low {
			return low / 2, 2 * low
		}
	case high-low <= 1e-9*math.Abs(high):
		pad := max(1, math.Abs(high))
		return high - pad, high + pad
	}
	return low, high
}

func (a Axis) apply(to *plot.Axis, low, high float64, spell func(string) string) {
	to.Label.Text, to.Label.TextStyle.Font, to.Label.Padding = spell(a.Label), face(9), 3
	to.Tick.Label.Font, to.Tick.Length = face(8), 4
	to.Min, to.Max = low, high
	switch {
	case a.categories != nil:
		var ticks plot.ConstantTicks
		for i, label := range a.categories {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: label})
		}
		to.Tick.Marker = ticks
	case a.Log:
		to.Scale, to.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	default:
		to.Tick.Marker = plot.TickerFunc(linearTicks)
	}
}

// logTicks labels 1, 2 and 5 in each decade of a short range, and up to eight
// powers of ten in a long one.
func logTicks(low, high float64) []plot.Tick {
	first, last := int(math.Floor(math.Log10(low))), int(math.Ceil(math.Log10(high)))
	mantissas, every := []float64{1}, 1+(last-first)/8
	if high/low < 1500 {
		mantissas = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for power := first; power <= last; power++ {
		for _, m := range mantissas {
			value := m * math.Pow10(power)
			if power%every != 0 || value < low*(1-1e-9) || value > high*(1+1e-9) {
				continue
			}
			label := fmt.Sprintf("%ge%d", m, power)
			if power >= 0 && power < 5 {
				label = fmt.Sprintf("%.0f", value)
			}
			ticks = append(ticks, plot.Tick{Value: min(max(value, low), high), Label: label})
		}
	}
	return ticks
}

// linearTicks labels about six round values.
func linearTicks(low, high float64) []plot.Tick {
	step := math.Pow10(int(math.Floor(math.Log10((high - low) / 6))))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 6.5 {
			step *= factor
		}
	}
	var ticks []plot.Tick
	for k := math.Ceil(low / step); k*step <= high+step/1e6 && len(ticks) < 10; k++ {
		ticks = append(ticks, plot.Tick{Value: min(k*step, high), Label: fmt.Sprintf("%.10g", k*step)})
	}
	return ticks
}
