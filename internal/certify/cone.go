package certify

import (
	"github.com/bundlekit/bundlekit/internal/stage"
)

// Cone holds the subgradients of the active constraints at a point.
type Cone struct {
	Rays   [][]float64 // of which any positive multiples may join a combination
	Slopes []float64   // the sizes of the terms that make up each entry of the subgradient
	// Slack returns Σ|y·c| once those multiples are added. It counts as an error of the combination.
	Slack func(weights []float64) float64
}

// InCone reports whether the best point, which it leaves as it is, is stationary once
// multiples of the rays are added, and returns those multiples.
func InCone(s *stage.Shared, cone Cone, event string, maxBytes float64) (weights []float64, proved bool, err error) {
	c, err := newCertifier(s, event, maxBytes)
	if err != nil {
		return nil, false, err
	}
	c.cone, c.capacity = &cone, max(c.capacity, len(c.slopes)+2) // A full hull would lose the rays' weights.
	c.note(cone.Slopes)
	for j, ray := range cone.Rays {
		c.known = append(c.known, cut{subgradient: ray, ray: j + 1})
	}
	if proved, err = c.run(); !proved || c.turning() > c.harmless {
		return nil, false, err
	}
	c.claim(s)
	wrong, err := s.Gate.Contradicted()
	return c.rayWeights(), !wrong && err == nil, err
}

// rayWeights returns the multiples of the rays in the shortest combination.
func (c *certifier) rayWeights() []float64 {
	weights := make([]float64, len(c.cone.Rays))
	cuts, shares := c.hull.Members()
	for j, e := range cuts {
		if e.ray > 0 {
			weights[e.ray-1] = shares[j]
		}
	}
	return weights
}
