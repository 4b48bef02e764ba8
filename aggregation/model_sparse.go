package aggregation

// sparse is a vector as its nonzero entries.
type sparse struct {
	index   []int32
	entries []float64
}

func (s *sparse) dot(v []float64) (sum float64) {
	entries := s.entries[:len(s.index)]
	for at, i := range s.index {
		sum += entries[at] * v[i]
	}
	return sum
}

func (s *sparse) addTo(v []float64, factor float64) {
	entries := s.entries[:len(s.index)]
	for at, i := range s.index {
		v[i] += factor * entries[at]
	}
}

// accumulator sums sparse vectors, at a cost that does not grow with their dimension.
type accumulator struct {
	dense   []float64
	seen    []bool
	touched []int32
}

func newAccumulator(n int) accumulator {
	return accumulator{dense: make([]float64, n), seen: make([]bool, n)}
}

func (a *accumulator) addAt(i int32, v float64) {
	if a.dense[i] += v; !a.seen[i] {
		a.seen[i], a.touched = true, append(a.touched, i)
	}
}

func (a *accumulator) add(factor float64, s sparse) {
	for at, i := range s.index {
		a.addAt(i, factor*s.entries[at])
	}
}

func (a *accumulator) nonzeros() (count int) {
	for _, i := range a.touched {
		if a.dense[i] != 0 {
			count++
		}
	}
	return count
}

func (a *accumulator) equals(s sparse) bool {
	for at, i := range s.index {
		if a.dense[i] != s.entries[at] {
			return false
		}
	}
	return a.nonzeros() == len(s.index)
}

// take returns the sum, and starts the next.
func (a *accumulator) take() sparse {
	count := a.nonzeros()
	s := sparse{make([]int32, 0, count), make([]float64, 0, count)}
	for _, i := range a.touched {
		if a.dense[i] != 0 {
			s.index, s.entries = append(s.index, i), append(s.entries, a.dense[i])
		}
	}
	a.reset()
	return s
}

func (a *accumulator) reset() {
	for _, i := range a.touched {
		a.dense[i], a.seen[i] = 0, false
	}
	a.touched = a.touched[:0]
}
