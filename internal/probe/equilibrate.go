package probe

import (
	"math"

	"github.com/bundlekit/bundlekit/internal/feasible"
	"github.com/bundlekit/bundlekit/internal/gate"
)

// Equilibrate returns units in which the slopes of f and of every constraint are alike,
// whatever the units of those functions, or nil if they are even enough as they are. It
// fits log|slope| by a term for the function and one for the variable (Curtis and Reid
// 1972), and takes each slope at its steepest among the records.
func Equilibrate(box *feasible.Box, records ...*gate.Record) Units {
	const sweeps = 8
	n := len(records[0].X)
	size, sum, count, row := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for sweep := range sweeps {
		clear(sum)
		clear(count)
		for k := range len(records[0].C) + 1 {
			steepest(row, k, box, records)
			level, entries := 0.0, 0.0
			for i, slope := range row {
				if slope > 0 {
					level, entries = level+math.Log(slope)-size[i], entries+1
				}
			}
			// A function of one variable says nothing of units.
			for i := 0; entries > 1 && i < n; i++ {
				if row[i] > 0 {
					sum[i], count[i] = sum[i]+math.Log(row[i])-level/entries, count[i]+1
				}
			}
		}
		for i := range size {
			if row[i] = 0; count[i] > 0 {
				size[i] = sum[i] / count[i]
				row[i] = math.Exp(size[i])
			}
		}
		if sweep == 0 && unevenness(row) <= math.Sqrt(evenSpread) {
			return nil
		}
	}
	if unevenness(row) <= evenSpread {
		return nil
	}
	return unitsFor(row)
}

// steepest sets the largest slopes of function k, where f is function 0.
func steepest(row []float64, k int, box *feasible.Box, records []*gate.Record) {
	clear(row)
	for _, r := range records {
		slopes := r.Subgradient
		if k > 0 {
			slopes = r.Rows[k-1]
		}
		for i, v := range slopes {
			row[i] = max(row[i], math.Abs(v))
		}
	}
	if k == 0 {
		dropIdle(row, box, records[0].F)
	}
}
