package penalty

import "slices"

// UntouchedAt reports whether the first round is yet to evaluate, and starts from x.
func (r *Run) UntouchedAt(x []float64) bool {
	return r.rounds == 1 && !r.penalized && slices.Equal(x, r.from.x)
}

// SolveWith is [Run.Solve] for another method, called within an untouched first round.
// It goes on from the first weights.
func (r *Run) SolveWith(method Method) error {
	defer func(method Method, current *round) { r.method, r.current = method, current }(r.method, r.current)
	r.method = method
	return r.takeRounds()
}

// Leave notes that the method has made a whole run of its own. Unless it evaluates φ again,
// its round is the last.
func (r *Run) Leave() { r.penalized, r.proof = false, nil }
