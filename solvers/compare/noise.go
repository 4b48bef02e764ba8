package compare

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/noise"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

// Noise is one condition of a grid. The zero value means exact oracles.
type Noise struct {
	// Name is shared by all levels of one model.
	Name  string
	Model noise.Model
	// Level is q̄, the model's place on the axis of noise levels. The default is
	// the larger of its bounds.
	Level float64
	// Declared passes the model's bounds to the methods in their settings.
	Declared bool
}

func (n Noise) condition() Condition {
	if n.Model == nil || n.Model == (noise.N0{}) {
		return Condition{}
	}
	c := Condition{Noise: noiseName(n.Name), Level: n.Level, Declared: n.Declared}
	if bounds, known := n.Model.Bounds(); known && c.Level == 0 {
		c.Level = max(bounds.Value, bounds.Subgradient)
	}
	return c
}

// Apply returns the oracle and the settings of a grid's run on p with this noise
// and seed, so that one run can be made again and watched. The settings get
// p's bounds and constraints, if it has any. The noise leaves constraints exact.
func (n Noise) Apply(p problems.Problem, seed int, settings solvers.Settings) (bundle.Oracle, solvers.Settings, error) {
	if p.Lower != nil || p.Upper != nil {
		settings.Lower, settings.Upper = p.Lower, p.Upper
	}
	if len(p.Inequalities)+len(p.Equalities) > 0 {
		settings.Inequalities, settings.Equalities = p.Inequalities, p.Equalities
	}
	if len(p.LinearConstraints) > 0 {
		settings.LinearConstraints = p.LinearConstraints
	}
	c := n.condition()
	if c == (Condition{}) {
		return p.Oracle, settings, nil
	}
	if c.Declared {
		bounds, known := n.Model.Bounds()
		if !known {
			return nil, settings, errNoBounds
		}
		settings.ValueNoise, settings.SubgradientNoise = bounds.Value, bounds.Subgradient
	}
	// The method and Declared are left out, so that runs which get compared meet
	// the same random numbers.
	sum := sha256.Sum256(fmt.Appendf(nil, "%s\n%d\n%s\n%g\n%d", p.Name, p.Dim(), c.Noise, c.Level, seed))
	oracle, err := n.Model.Wrap(p.Oracle, noise.Run{Seed: binary.BigEndian.Uint64(sum[:]), Minimizer: p.Minimizer, Lower: settings.Lower, Upper: settings.Upper})
	return oracle, settings, err
}

var errNoBounds = errors.New("the noise model has no bounds to declare")

func (n Noise) check() (string, error) {
	c := n.condition()
	switch {
	case n.Model == nil && noiseName(n.Name) != "":
		return n.Name, errors.New("it has no Model")
	case n.Model == nil || n.Model == (noise.N0{}):
		return c.String(), nil
	case c.Noise == "":
		return n.Name, errors.New("a noise model needs a Name, and not one that means exact")
	case !isSize(c.Level):
		return c.String(), errors.New("the level must be finite and not negative")
	}
	if _, known := n.Model.Bounds(); n.Declared && !known {
		return c.String(), errNoBounds
	}
	return c.String(), checkName(n.Name)
}
