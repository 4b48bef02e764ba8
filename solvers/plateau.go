package solvers

import (
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Plateau reports [Stalled] when f no longer reaches new lows. Unlike [Stall] it
// assumes nothing about the size of f: it works to the resolution
//
//	Resolution·(Variation + f_start − f),
//
// or to the rounding error of f if that is more.
type Plateau struct {
	Window     int     // iterations allowed between lows 100 resolutions apart; default 200
	Resolution float64 // default 1e-12
	Variation  float64 // a typical difference of values, if one is known

	// TrustW also stops when w falls below the resolution. It suits a dense
	// metric; a limited memory one collapses far from any minimum.
	TrustW bool
}

const defaultWindow = 200

// Start implements [StopRule].
func (r Plateau) Start(bundle.Run) (StopState, error) {
	fields := param.Of("solvers.Plateau")
	window := fields.Int("Window", r.Window, defaultWindow, 1, math.MaxInt)
	relative := fields.Positive("Resolution", r.Resolution, 1e-12)
	fields.NonNegative("Variation", r.Variation)

	start, low, since := math.NaN(), math.Inf(1), 0
	return StopFunc(func(it *Iteration) Status {
		if math.IsNaN(start) {
			start = it.F
		}
		resolution := relative*(r.Variation+max(start-it.F, 0)) + ieee.Rounding(it.F)
		if since++; it.F < low-100*resolution {
			low, since = it.F, 0
		}
		if since > window || r.TrustW && it.Stationarity.W < resolution {
			return Stalled
		}
		return Running
	}), fields.Err()
}
