package steprule

import "github.com/bundlekit/bundlekit/bundle"

// Rule is the configuration of a step rule.
type Rule interface {
	// Start checks the parameters and returns the state for one run.
	Start(bundle.Run) (State, error)
}

// State takes the steps of one run.
type State interface {
	// Search calls line.Try at least once and gives its verdict on the last
	// trial. It returns any error from Try at once.
	Search(line *Line) (Verdict, error)
}

// Declared is an optional interface by which a State names its descent test, so
// that it can be held to it. Without it, a serious step must not raise f.
type Declared interface {
	// DescentTest returns the test with its defaults filled in.
	DescentTest() Descent
}

// Verdict says what becomes of a trial point.
type Verdict int

const (
	// Serious moves the centre to the trial point, which met the descent test.
	Serious Verdict = iota + 1
	// Null keeps the centre. Under a locality rule that tilts, or where f is
	// convex, any trial with t ≤ 1 that fails the descent test qualifies
	// (Lemma 2). In general the new element must satisfy dᵀξ_mod − β ≥ −w/2.
	Null
	// Exhausted is a null step that promises nothing: the search gave up.
	Exhausted
)

// String returns the verdict in one word, or "-" for none.
func (v Verdict) String() string {
	switch v {
	case Serious:
		return "serious"
	case Null:
		return "null"
	case Exhausted:
		return "exhausted"
	}
	return "-"
}

// Line is f along one direction d from the centre x.
type Line struct {
	Value            float64 // f̂, the value at the centre
	Slope            float64 // dᵀξ̃ < 0
	PredictedDescent float64 // w, or v in a proximal bundle method
	Length           float64 // ‖d‖
	NullSteps        int     // null steps since the latest serious step or restart

	// Elements are the stored elements, with Error, Distance and Derivative set.
	// Their Slope, SlopeNorm, Tilt and Locality may be stale.
	Elements []*bundle.Element

	// Try evaluates at x + t·d, t > 0. It shortens t where the length cap or a
	// non-finite value demands, so a trial is always finite. It lengthens a first
	// t < 1 that is too short to change x.
	Try func(t float64) (Trial, error)
}

// Trial is one evaluation on a line.
type Trial struct {
	T          float64 // the step taken
	Value      float64 // f(y)
	Derivative float64 // dᵀξ
	Slope      float64 // dᵀξ_mod
	Locality   float64 // β
}

// cuts reports whether the trial's element would change the next direction
// enough: dᵀξ_mod − β ≥ −fraction·w.
func (t Trial) cuts(line *Line, fraction float64) bool {
	return t.Slope-t.Locality >= -fraction*line.PredictedDescent
}
