package metric

import "github.com/bundlekit/bundlekit/bundle"

// Metric is the configuration of a matrix D.
type Metric interface {
	// Start checks the parameters and returns the state for one run.
	Start(bundle.Run) (State, error)
}

// State is the matrix D of one run.
//
// D must be symmetric positive definite. Over a run of null steps it must stay
// bounded, and from the second null step on an update must not raise ξ̃ᵀDξ̃ for
// the new aggregate (Lemma 7). Leaving D alone on null steps keeps both promises.
type State interface {
	// Reset forgets all updates. It is called before any other method and at
	// each restart, with the subgradient at the centre.
	Reset(subgradient []float64)
	// Apply sets dst = D·v. The two do not overlap, and D does not change.
	Apply(dst, v []float64)
	// Update learns from one step.
	Update(*Step)
}

// Step is one serious or null step, as a metric sees it. It and its vectors are
// read-only, and valid during the call. An [Operator]'s scale shows only as a factor
// of T, so that d is always made from the metric's own D.
type Step struct {
	S []float64 // s = y − x = t·d
	U []float64 // u = ξ_mod − ξ_m

	SS, SU, UU float64 // sᵀs, sᵀu and uᵀu

	// NullSteps counts the null steps in a row, this one included. It is zero
	// for a serious step.
	NullSteps int

	T                float64 // t
	Slope            float64 // dᵀξ̃ < 0
	Norm             float64 // ‖ξ̃‖ of the aggregate that gave the step
	Shift            float64 // ϱ if d = −(D + ϱI)ξ̃, and otherwise 0
	PredictedDescent float64 // w, or v in a proximal bundle method
	Change           float64 // f(y) − f(x)
	Locality         float64 // β of the new element
	Error            float64 // its α = f(x) − f(y) + sᵀξ at the old centre, negative only where f is not convex

	// Aggregate is (ξ̃, β̃) after the step.
	Aggregate *bundle.Element

	// For a metric that caches products under the IDs of elements: U is the slope
	// named To minus the slope named From, and on a null step the aggregate's
	// slope combines those named in Sources, with Weights. Any may be missing.
	From, To uint64
	Sources  []uint64
	Weights  []float64
}

// Serious reports whether the step moved the centre.
func (s *Step) Serious() bool { return s.NullSteps == 0 }

// Curved reports whether sᵀu is positive beyond rounding, so that a BFGS update
// keeps D positive definite.
func (s *Step) Curved() bool {
	const leastCosine = 1e-10
	return s.SU > 0 && s.SU/s.SS*(s.SU/s.UU) > leastCosine*leastCosine && s.UU > 0
}

// PassesSkipTest reports the paper's condition −dᵀu − ξ̃ᵀs < 0, which says that
// sᵀu exceeds sᵀD⁻¹s for the matrix that gave the direction.
func (s *Step) PassesSkipTest() bool {
	return s.Curved() && s.SU > -s.T*s.T*s.Slope
}

// Fast is an optional interface for a State that can do better than repeated
// calls of Apply, for instance by caching under the ID of an element.
type Fast interface {
	// Product sets dst = scale·D·e.Slope and returns dstᵀe.Slope.
	Product(dst []float64, scale float64, e *bundle.Element) float64
	// Gram sets dst[i*k+j] = ξ_iᵀDξ_j for the slopes of k elements.
	Gram(dst []float64, elements []*bundle.Element)
}

// Previewer is an optional interface for a State that can serve a null step's Gram
// and Update with one pass over its vectors.
type Previewer interface {
	// Preview may come before the aggregation of a null step, and does not change D.
	// The step is the next Update's, without Aggregate, Sources and Weights.
	Preview(step *Step, aggregate, trial, centre *bundle.Element)
}

// Tracked is an optional interface for a State whose updates have low rank. It
// lets an aggregation update its Gram matrix rather than compute it anew.
type Tracked interface {
	// LastChange describes the latest Update, or returns false if it cannot.
	LastChange() (Change, bool)
}

// Change says that D became Scale·D + ABᵀ + BAᵀ. A and B may both be nil.
type Change struct {
	Scale float64
	A, B  []float64
}
