package firstorder

import "math"

// tally is the running mean of some values of f.
type tally struct {
	count         int
	mean, squares float64 // the latter is the sum of the squared deviations
}

func (t *tally) add(f float64) {
	t.count++
	change := f - t.mean
	t.mean += change / float64(t.count)
	t.squares += change * (f - t.mean)
}

// doubt returns the standard error of the mean.
func (t tally) doubt() float64 { return math.Sqrt(t.squares) / float64(max(t.count, 1)) }

// above reports whether the mean exceeds another by more than two standard errors.
func (t tally) above(other tally) bool {
	return t.mean-other.mean > 2*math.Hypot(t.doubt(), other.doubt())
}
