package report

import (
	"fmt"
	"maps"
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

	labels map[float64]string // by value; they replace the usual ticks
}

// place returns the positions of values along the axis, and whether all have one.
// Logarithms are taken here because plot.LogScale misplaces a long label, which
// then squeezes the plot.
func (a Axis) place(values []float64) ([]float64, bool) {
	const huge = 1e300 // keeps differences finite
	positions := slices.Clone(values)
	for i := range positions {
		if a.Log {
			positions[i] = math.Log10(positions[i])
		}
		if !(math.Abs(positions[i]) < huge) {
			return nil, false
		}
	}
	return positions, true
}

// span returns a range of positive length that covers the positions.
func (a Axis) span(positions []float64) (low, high float64) {
	if bounds, ok := a.place([]float64{a.Min, a.Max}); ok && a.Min < a.Max {
		positions = append(bounds, positions...)
	}
	if len(positions) == 0 {
		return 0, 1
	}
	low, high = slices.Min(positions), slices.Max(positions)
	pad := 0.0
	if a.Log && high-low < 0.3 {
		pad = 0.35
	} else if high-low <= 1e-9*math.Abs(high) {
		pad = max(1, math.Abs(high))
	}
	return low - pad, high + pad
}

func (a Axis) apply(to *plot.Axis, low, high float64, spell func(string) string) {
	to.Label.Text, to.Label.TextStyle.Font, to.Label.Padding = spell(a.Label), face(9), 3
	to.Tick.Label.Font, to.Tick.Length = face(8), 4
	to.Min, to.Max = low, high
	var ticks plot.ConstantTicks
	switch {
	case a.labels != nil:
		values := slices.Sorted(maps.Keys(a.labels))
		positions, _ := a.place(values)
		for i, position := range positions {
			ticks = append(ticks, plot.Tick{Value: position, Label: spell(a.labels[values[i]])})
		}
	case a.Log:
		ticks = logTicks(low, high)
	default:
		ticks = linearTicks(low, high)
	}
	to.Tick.Marker = ticks
}

// logTicks labels 1, 2 and 5 in each decade of a short range, and up to eight
// powers of ten in a long one.
func logTicks(low, high float64) []plot.Tick {
	mantissas, every := []float64{1}, 1+int(high-low)/8
	if high-low < 3.1 {
		mantissas = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for power := int(math.Floor(low)); power <= int(math.Ceil(high)); power++ {
		for _, m := range mantissas {
			position := float64(power) + math.Log10(m)
			if power%every != 0 || position < low-1e-9 || position > high+1e-9 {
				continue
			}
			label := fmt.Sprintf("%ge%d", m, power)
			if power >= 0 && power < 5 {
				label = fmt.Sprintf("%.0f", m*math.Pow10(power))
			}
			ticks = append(ticks, plot.Tick{Value: min(max(position, low), high), Label: label})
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
