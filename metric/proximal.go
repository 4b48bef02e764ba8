package metric

import (
	"cmp"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Proximal is the scalar metric D = I/u of proximal bundle methods, with the
// weight control of Kiwiel (1990). The weight falls after serious steps that go
// well and rises after null steps whose cuts lie far off, by at most a factor of
// 10 a step, and stays above 1e-10 of its first value.
type Proximal struct {
	Weight float64 // the first u; default ‖ξ₁‖, which makes the first step of length 1
	Fixed  bool    // keep the first u
}

// Start implements [Metric].
func (c Proximal) Start(bundle.Run) (State, error) {
	fields := param.Of("metric.Proximal")
	fields.NonNegative("Weight", c.Weight)
	return &proximalState{first: c.Weight, fixed: c.Fixed}, fields.Err()
}

type proximalState struct {
	first            float64
	fixed            bool
	weight, previous float64
	floor            float64
	variation        float64 // e, an estimate of how much f varies near the centre
	streak           int     // serious (positive) or null (negative) steps since u changed

	pass kernel.Pass
	rows [][]float64
}

func (m *proximalState) Reset(subgradient []float64) {
	m.weight = cmp.Or(m.first, math.Sqrt(kernel.Dot(subgradient, subgradient)), 1)
	m.floor, m.variation, m.streak = 1e-10*m.weight, math.Inf(1), 0
}

func (m *proximalState) Apply(dst, v []float64) {
	m.pass.Combine(dst, []float64{1 / m.weight}, v)
	m.pass.Run()
}

func (m *proximalState) Product(dst []float64, scale float64, e *bundle.Element) float64 {
	m.pass.Combine(dst, []float64{scale / m.weight}, e.Slope)
	m.pass.Run()
	return scale / m.weight * e.SlopeNorm * e.SlopeNorm
}

func (m *proximalState) Gram(dst []float64, elements []*bundle.Element) {
	m.rows = appendSlopes(m.rows[:0], elements)
	dst = dst[:len(elements)*len(elements)]
	m.pass.Dots(dst, m.rows, m.rows...)
	m.pass.Run()
	for i := range dst {
		dst[i] /= m.weight
	}
}

func (m *proximalState) Update(step *Step) {
	const patience = 3
	u, v := m.weight, step.PredictedDescent
	achieved := -step.Change / (step.T * v)
	interpolated := 2 * u * (1 - achieved) / step.T
	if m.previous = u; m.fixed {
		return
	}

	kind := 1
	if step.Serious() {
		switch {
		case step.T < 1:
		case achieved >= 0.5 && m.streak > 0:
			m.weight = max(interpolated, u/10, m.floor)
		case m.streak > patience:
			m.weight = max(u/2, m.floor)
		}
		m.variation = max(m.variation, 2*v)
	} else {
		kind = -1
		m.variation = min(m.variation, step.Aggregate.SlopeNorm+step.Aggregate.Locality)
		if m.streak < -patience && step.Locality > max(m.variation, 10*v) && interpolated > u {
			m.weight = min(interpolated, 10*u)
		}
	}
	if m.weight != u || m.streak*kind < 0 {
		m.streak = 0
	}
	m.streak += kind
}

func (m *proximalState) LastChange() (Change, bool) {
	return Change{Scale: m.previous / m.weight}, true
}

func (m *proximalState) Report(columns []bundle.Column) []bundle.Column {
	return append(columns, bundle.Column{Name: "weight", Value: m.weight})
}
