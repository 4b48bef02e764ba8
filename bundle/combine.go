package bundle

import "math"

// Combine makes Σ weights[j]·elements[j] the aggregate. The elements may be
// stored ones, the trial and the aggregate itself.
func (s *Store) Combine(elements []*Element, weights []float64) {
	if s.whole {
		for _, e := range s.elements {
			e.weight = 0
		}
		for j, e := range elements {
			e.weight += weights[j]
		}
	}
	s.combineInto(&s.combined, elements, weights)
	s.aggregate = &s.combined
}

// combineInto sets dst, which may be one of the elements, to their combination.
func (s *Store) combineInto(dst *Element, elements []*Element, weights []float64) {
	var sum Element
	for j, e := range elements {
		if w := weights[j]; w > 0 {
			sum.Error += w * e.Error
			sum.Distance += w * e.Distance * e.Distance
			sum.Locality += w * e.Locality
			sum.Tilt += w * e.Tilt
			s.mixer.Add(w, e.cargo)
		}
	}
	s.mixer.Into(&dst.cargo)

	// The slope goes first, since an untilted dst has its Subgradient as Slope.
	slope := dst.Subgradient
	if sum.Tilt > 0 {
		slope = dst.tilted
		s.queue(slope, elements, weights, func(e *Element) []float64 { return e.Slope }, &s.squares[1])
	}
	s.queue(dst.Subgradient, elements, weights, func(e *Element) []float64 { return e.Subgradient }, &s.squares[0])
	if dst.offset != nil {
		s.queue(dst.offset, elements, weights, func(e *Element) []float64 { return e.offset }, &s.squares[2])
	}
	s.pass.Run()

	dst.Error, dst.Distance, dst.Locality, dst.Tilt = sum.Error, math.Sqrt(sum.Distance), sum.Locality, sum.Tilt
	dst.Slope, dst.Norm = slope, math.Sqrt(s.squares[0])
	dst.SlopeNorm = dst.Norm
	if sum.Tilt > 0 {
		dst.SlopeNorm = math.Sqrt(s.squares[1])
	}
	if dst.offset != nil {
		dst.spread = max(sum.Distance-s.squares[2], 0)
	}
	s.rename(dst)
}

// queue adds to the pass the combination of one field of the elements, and its
// squared norm.
func (s *Store) queue(dst []float64, elements []*Element, weights []float64, field func(*Element) []float64, square *float64) {
	s.rows = s.rows[:0]
	positive := s.scratch(len(weights))[:0]
	for j, e := range elements {
		if weights[j] > 0 {
			s.rows = append(s.rows, field(e))
			positive = append(positive, weights[j])
		}
	}
	s.pass.Combine(dst, positive, s.rows...)
	s.pass.Dot(square, dst, dst)
}
