package penalty

import "slices"

// UntouchedAt reports whether the first round is yet to evaluate, and starts from x.
func (r *Run) UntouchedAt(x []float64) bool {
	return r.rounds == 1 && !r.penalized && slices.Equal(x, r.from.x)
}

// SolveWith is [Run.Solve] for another method, called within an untouched first round.
// It goes on from the first weights, and leaves that round with no evaluation of its own.
func (r *Run) SolveWith(method Method) error {
	defer func(method Method, current *round) { r.method, r.current, r.penalized = method, current, false }(r.method, r.current)
	r.method = method
	return r.takeRounds()
}
