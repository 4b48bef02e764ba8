package solvers

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/certify"
	"github.com/bundlekit/bundlekit/internal/param"
	"github.com/bundlekit/bundlekit/internal/probe"
	"github.com/bundlekit/bundlekit/internal/stage"
)

// Certify tests whether x0 is stationary, wherever it came from. It gathers
// subgradients g_j around x0 whose linearization errors are within a gap δ, each along
// the negative of the shortest combination so far (Wolfe 1975). It reports [Converged]
// when a combination cancels in every variable,
//
//	|Σ_j λ_j·g_ji| ≤ 1e-12·G_i,  where G_i = max_j |g_ji|,
//
// or points out of the box. No change of units affects that test. For a convex f it proves
//
//	f(x0) − f(z) ≤ δ + 1e-12·Σ G_i·|z_i − x0_i|  for every z in the box.
//
// In a run it starts from the latest subgradients within δ: those from nearby, or under
// [Settings.Convex] from anywhere.
//
// δ is the Tolerance, and at least 256 rounding errors of f. The run ends as [Stalled] at
// a point lower by more than δ, or when the combination ceases to shrink. It also does
// on a steep kink that is concave on one side, where subgradients cancel by turning.
//
// After a stage that has measured the problem, δ is [Findings.Gap]. Under noise it ends
// as [NoiseFloor] at once.
type Certify struct {
	MaxBytes float64 // the memory for its subgradients; default 400 MiB
	// KeepUnits keeps the units of the later stages. By default a search that fails fits
	// them to the slopes that it has seen.
	KeepUnits bool
	// Confirm, if not nil, tests a certificate on a curved or concave kink: from beside the point,
	// it must come back to the same level. In a flat, curved valley it is run to a finer
	// resolution, and only there does it [Descent.Leap].
	Confirm *Descent
}

const defaultBytes = 400 << 20

// Run implements [Method].
func (m Certify) Run(gate *Gate, x0 []float64, settings Settings) (Result, error) {
	fields := param.Of("solvers.Certify")
	if fields.Positive("MaxBytes", m.MaxBytes, defaultBytes); fields.Err() != nil {
		return Result{}, fields.Err()
	}
	return runStage(gate, x0, settings, func(t *turn) (Status, error) {
		s := t.shared
		if proved, err := t.begin(); proved || err != nil {
			return Converged, err
		}
		event := t.event("certificate")
		if s.FirstSlopes == nil {
			s.Scale = probe.Scale{Length: max(floats.Norm(s.Origin, 2), 1), Variation: 1 / stage.GapShare}
			event, m.KeepUnits = t.reason, true
		}
		if s.Noisy() {
			return NoiseFloor, nil
		}
		if proved, err := m.seek(t, event, false); proved || err != nil {
			return Converged, err
		}
		return Stalled, nil
	})
}

// seek reports whether the best point is proved stationary. An early search comes before a descent has settled.
func (m Certify) seek(t *turn, event string, early bool) (bool, error) {
	s := t.shared
	options := certify.Options{Event: event, MaxBytes: cmp.Or(m.MaxBytes, defaultBytes), KeepUnits: m.KeepUnits, Early: early}
	if m.Confirm != nil {
		d := *m.Confirm
		d.Evaluations, d.Certify = cmp.Or(d.Evaluations, denseNeeds*min(len(s.Origin), alwaysDense)+confirmationBase), nil
		options.Descend = func() (stage.Measures, error) {
			return d.descend(t, s.Describe("confirmation run, as the certificate lies on a curved or concave kink"), nil)
		}
		options.Follow = func() (stage.Measures, error) {
			d, tolerance := d, s.Tolerance
			d.Evaluations, s.Tolerance = longestDescent, valleyShare*tolerance
			defer func() { s.Tolerance = tolerance }()
			return d.leaping(t, s.Describe("finer descent, as the certificate lies in a flat valley"))
		}
	}
	t.gate.tolerance = s.Gap()
	return certify.Run(s, options)
}

// confirmationBase is the allowance of a confirmation run, besides what its metric needs.
const confirmationBase = 50

// valleyShare is the share of the tolerance to which a flat valley is followed.
const valleyShare = 1e-4
