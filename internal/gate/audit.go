package gate

import (
	"errors"
	"math"
	"slices"

	"github.com/bundlekit/bundlekit/internal/ieee"
	"github.com/bundlekit/bundlekit/internal/kernel"
)

// audit checks an oracle's subgradients against its values. The gate samples pairs
// of evaluations for free, which can only raise a doubt, since a nonconvex or noisy
// f disagrees with its slopes too. [Gate.Contradicted] settles it by finite differences.
type audit struct {
	valueNoise, subgradientNoise float64 // as declared
	tolerance                    float64
	rounding                     float64 // of f, beyond double precision's

	steepest float64 // the largest ‖g‖²
	// agreement counts the latest sampled pairs that agreed, or is minus the count
	// of those that did not. Pairs that show neither are passed over.
	agreement int
	jumped    bool // f changed by far more than any slope seen explains, as under noise

	settled, contradiction bool
	dots                   [4]float64
}

// chord compares two evaluations, a step s apart.
type chord struct {
	length   float64 // ‖s‖
	change   float64 // of f
	from, to float64 // sᵀg at the two ends
	bend     float64 // what the change of the subgradient could explain
	blur     float64 // what rounding and declared noise may add to the change
}

// excess returns by how much the change of f lies outside the range of the two
// slopes. It is zero for a convex f, and where the subgradient differs too much
// between the ends to tell.
func (c chord) excess() float64 {
	e := c.change - min(max(c.change, min(c.from, c.to)), max(c.from, c.to))
	if c.change == 0 || !(math.Abs(e) > c.blur+c.bend) {
		return 0
	}
	return e
}

const (
	samplePeriod = 13     // evaluations between sampled pairs
	earlySamples = 16     // evaluations that are all sampled,
	earlyDim     = 10_000 // up to this n

	rayPoints = 5
	// AuditCost is the most evaluations that [Gate.Contradicted] takes.
	AuditCost = 2 * rayPoints

	grossError = 0.1  // the least relative error in a slope that counts
	fineError  = 0.01 // the largest that confirms a slope
)

func (a *audit) blur(f1, f2, length float64) float64 {
	return ieee.Trusted*(math.Abs(f1)+math.Abs(f2)) + 2*(a.valueNoise+a.rounding) + a.subgradientNoise*length
}

// sample compares some evaluations with the lowest point before them.
func (g *Gate) sample(r *Record) {
	a, k, best := &g.audit, g.evaluations, &g.best
	if best.Subgradient == nil || k%samplePeriod != 0 && (k > earlySamples || len(r.X) > earlyDim) {
		return
	}
	step := g.scratch
	g.pass.Combine(step, []float64{1, -1}, r.X, best.X)
	g.pass.Dots(a.dots[:3], [][]float64{step, best.Subgradient, r.Subgradient}, step)
	g.pass.Combine(step, []float64{1, -1}, r.Subgradient, best.Subgradient)
	g.pass.Dot(&a.dots[3], step, step)
	g.pass.Run()
	length := math.Sqrt(a.dots[0])
	a.weigh(chord{
		length: length, change: r.F - best.F, from: a.dots[1], to: a.dots[2],
		bend: length * math.Sqrt(a.dots[3]), blur: a.blur(r.F, g.first, length),
	})
}

// weigh takes a sampled pair into account. A pair agrees if the trapezoid rule holds
// to within the slope that the tolerance would take for zero.
func (a *audit) weigh(c chord) {
	const jump = 100
	size := max(math.Abs(c.from), math.Abs(c.to), math.Abs(c.change))
	switch excess := math.Abs(c.excess()); {
	case excess > grossError*size:
		a.agreement = min(a.agreement, 0) - 1
		a.jumped = a.jumped || a.steepest > 0 && excess > jump*c.length*math.Sqrt(a.steepest)
	case math.Abs(c.change-(c.from+c.to)/2)+c.blur < min(fineError*size, math.Sqrt(a.tolerance)*c.length):
		a.agreement = max(a.agreement, 0) + 1
	}
}

// confirmed reports whether the run so far speaks for the subgradients, or is too noisy to tell.
func (a *audit) confirmed() bool {
	return a.agreement > 0 || a.jumped || a.steepest > 0 && a.valueNoise+a.subgradientNoise > 0
}

// doubtful reports whether the run so far speaks against the subgradients.
func (a *audit) doubtful() bool { return a.agreement < 0 && !a.jumped }

// Contradicted reports whether values and subgradients contradict each other near
// the lowest point. The first call takes 2 evaluations as a rule and AuditCost at most, and
// later ones repeat its answer. Without the budget for them the answer is no.
func (g *Gate) Contradicted() (bool, error) {
	if g.auditor == nil {
		return false, nil
	} else if g.auditor != g {
		return g.auditor.Contradicted()
	}
	a := &g.audit
	if a.settled || g.best.Subgradient == nil {
		return a.contradiction, nil
	}
	a.settled, a.rounding = true, g.Blur(&g.best.Point)
	defer func(last float64) { g.last = last }(g.last)
	var centre Point
	centre.Set(&g.best.Point)
	// Downhill, an error common to all entries adds up. At random, one in a few stands out.
	for _, downhill := range []bool{true, false} {
		if !a.contradiction && (downhill || a.doubtful() && len(centre.X) > 1) {
			var err error
			if a.contradiction, err = g.followRay(centre.X, g.ray(&centre, downhill)); err != nil {
				return false, err
			}
		}
	}
	return a.contradiction, nil
}

// auditInTime settles a lasting doubt while the budget still allows it, since a line
// search along a wrong subgradient never ends by itself.
func (g *Gate) auditInTime() {
	const lasting = 4
	if g.audit.doubtful() && g.audit.agreement <= -lasting {
		_, _ = g.Contradicted() // The gate keeps any error as its failure.
	}
}

// ray returns a step from the centre that stays in the box, and is short in each
// variable's own scale.
func (g *Gate) ray(centre *Point, downhill bool) []float64 {
	const share = 1e-3
	random := g.Random()
	step := make([]float64, len(centre.X))
	for i, x := range centre.X {
		scale := max(math.Abs(x), math.Abs(x-g.config.Start[i]))
		if scale == 0 {
			scale = 1
		}
		sign := random.Float64() - 0.5
		if downhill && centre.Subgradient[i] != 0 {
			sign = -centre.Subgradient[i]
		}
		step[i] = math.Copysign(share*scale*(1+random.Float64())/2, sign)
		if g.config.Box != nil {
			step[i] = g.config.Box.Inward(i, x, step[i])
		}
	}
	return step
}

// followRay evaluates at ever shorter multiples of a step from the centre, for as
// long as the slopes fail to explain the values. It reports whether they failed at
// every length, by an error that shrank with the step as noise would not.
func (g *Gate) followRay(centre, step []float64) (bool, error) {
	const shrink, leeway = 8, 1.5
	far, near := &Point{X: slices.Clone(centre)}, &Point{X: slices.Clone(centre)}
	before := 0.0
	for k, t := 0, 1.0; k < rayPoints; k, t = k+1, t/shrink {
		if g.Left() <= 0 {
			return false, nil
		}
		far, near = near, far
		copy(near.X, centre)
		kernel.Axpy(near.X, t, step)
		g.config.Box.Clip(near.X)
		if p := g.config.Polyhedron; p != nil && p.Project(near.X) != nil {
			return false, nil
		}
		if err := near.Evaluate(g); errors.Is(err, ErrNonFinite) {
			return false, nil
		} else if err != nil {
			return false, err
		}
		if k == 0 {
			continue
		}
		excess := g.audit.grossExcess(near, far)
		if excess == 0 || k > 1 && !(excess/before > 0 && excess/before < leeway/shrink) {
			return false, nil
		}
		before = excess
	}
	return true, nil
}

// grossExcess returns the excess of the chord between two points, or zero if it is
// small beside the terms of the slope, as when g has been rounded.
func (a *audit) grossExcess(p, q *Point) float64 {
	const margin = 5 // over the bend, which noise in g would otherwise pass by chance
	c := chord{change: q.F - p.F}
	terms := 0.0
	for i, x := range p.X {
		s := q.X[i] - x
		from, to := s*p.Subgradient[i], s*q.Subgradient[i]
		c.from, c.to, c.length = c.from+from, c.to+to, c.length+s*s
		c.bend, terms = c.bend+(to-from)*(to-from), terms+from*from
	}
	c.bend, c.blur = margin*math.Sqrt(c.bend), a.blur(p.F, q.F, math.Sqrt(c.length))
	if e := c.excess(); math.Abs(e) > grossError*max(math.Sqrt(terms), math.Abs(c.change)) {
		return e
	}
	return 0
}
