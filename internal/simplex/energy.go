package simplex

// Energy returns λᵀGλ, for weights that are indexed by slot and zero off those in use.
func (q *QP) Energy(lambda []float64) float64 {
	sum := 0.0
	for i, outer := range lambda {
		if outer == 0 {
			continue
		}
		row := q.row(i)
		for j, inner := range lambda {
			if inner != 0 {
				sum += outer * inner * row[j]
			}
		}
	}
	return sum
}
