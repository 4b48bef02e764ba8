package probe

import (
	"math"

	"github.com/bundlekit/bundlekit/internal/feasible"
	"github.com/bundlekit/bundlekit/internal/gate"
	"github.com/bundlekit/bundlekit/internal/polyhedron"
)

// Equilibrate returns units in which the slopes of f and of every constraint are alike,
// whatever the units of those functions, or nil if they are even enough as they are. It
// fits log|slope| by a term for the function and one for the variable (Curtis and Reid
// 1972), and takes each slope at its steepest among the records.
func Equilibrate(box *feasible.Box, linear []polyhedron.Row, records ...*gate.Record) Units {
	const sweeps = 8
	n := len(records[0].X)
	size, sum, count, row, all := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]int, n)
	for i := range all {
		all[i] = i
	}
	fit := func(index []int, slopes []float64) {
		level, entries := 0.0, 0.0
		for j, slope := range slopes {
			if slope != 0 {
				level, entries = level+math.Log(math.Abs(slope))-size[index[j]], entries+1
			}
		}
		for j, slope := range slopes {
			if i := index[j]; slope != 0 && entries > 1 { // A function of one variable says nothing of units.
				sum[i], count[i] = sum[i]+math.Log(math.Abs(slope))-level/entries, count[i]+1
			}
		}
	}
	for sweep := range sweeps {
		clear(sum)
		clear(count)
		for k := range len(records[0].C) + 1 {
			steepest(row, k, box, records)
			fit(all, row)
		}
		for _, r := range linear {
			fit(r.Index, r.Value)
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
