package bundle

import "github.com/bundlekit/bundlekit/internal/primal"

// Element is what one evaluation at a point y, or a convex combination of
// several, says about f near the current centre x. Parts read elements; they
// neither change them nor keep them beyond a call.
//
// Slope, SlopeNorm, Tilt and Locality are the locality rule's view. They are current
// in the elements that an aggregation or a direction is given. In the stored elements
// that a step rule, a stop rule or an observer sees they may be stale, and Slope may
// hold another element's, unless the aggregation weighs the whole bundle. Derivative
// is current only in stored elements, from the time that a direction has been found.
type Element struct {
	Subgradient []float64 // ξ, as the oracle gave it
	Norm        float64   // ‖ξ‖
	Error       float64   // α = f(x) − f(y) − ξᵀ(x − y), the linearization error
	Distance    float64   // σ ≥ ‖y − x‖; the root mean square in a combination
	Derivative  float64   // dᵀξ for the current direction; set for a step rule
	Age         int       // how many elements have entered the store since this one

	Slope     []float64 // ξ_mod = ξ + η(y − x); Subgradient itself when η = 0
	SlopeNorm float64   // ‖ξ_mod‖
	Tilt      float64   // η
	Locality  float64   // β

	// ID names the contents of Slope within one run, for caches: it changes
	// whenever Slope does. Zero means unnamed.
	ID uint64

	weight float64    // its share of the aggregate, when the whole bundle is aggregated
	merged bool       // it stands for several evaluations
	offset []float64  // y − x, when every element is tilted anew
	spread float64    // σ² − ‖offset‖², which is zero unless merged
	tilted []float64  // memory for Slope
	cargo  primal.Cut // see [Store.Carry]
}
