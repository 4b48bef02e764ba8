package bundle

import (
	"math"

	"github.com/bundlekit/bundlekit/internal/kernel"
	"github.com/bundlekit/bundlekit/internal/primal"
)

// MaxElements is the most elements that a [Store] can be asked to hold.
const MaxElements = 5000

// Store holds the elements of one run and their aggregate, and keeps them
// expressed relative to the centre. The solver's loop drives it; parts only see
// its elements.
//
// An evaluation writes its subgradient into Trial, Place completes
// that element, and MoveCentre or Keep takes it in.
type Store struct {
	run      Run
	rule     Locality
	capacity int
	whole    bool

	elements  []*Element
	spare     []*Element
	centre    *Element
	trial     *Element
	aggregate *Element // the centre or combined
	combined  Element

	concavity float64 // the largest among the elements
	tilted    []float64
	lastID    uint64

	pass    kernel.Pass
	rows    [][]float64
	numbers []float64
	squares [3]float64
	mixer   primal.Mixer
}

// NewStore returns an empty store for capacity elements, or three if that is
// more. With whole set,
// every element keeps a current β and slope, as aggregation over the whole
// bundle needs; otherwise only the trial does, which saves two vectors an
// element under a rule that tilts.
func NewStore(run Run, rule Locality, capacity int, whole bool) *Store {
	capacity = max(capacity, 3)
	s := &Store{run: run, rule: rule, capacity: capacity, whole: whole, spare: make([]*Element, 0, capacity)}
	s.trial = s.newElement()
	s.combined.Subgradient = run.NewVector()
	if rule.Tilts() {
		s.combined.tilted = run.NewVector()
		if !whole {
			s.tilted = run.NewVector()
		}
	}
	return s
}

// Elements returns the stored elements, the centre's among them. Each keeps its
// index until it is replaced. Unless the store is whole, the locality rule's view
// of them may be stale; see [Element].
func (s *Store) Elements() []*Element { return s.elements }

// Centre returns the element (ξ_m, 0) of the centre.
func (s *Store) Centre() *Element { return s.centre }

// Aggregate returns (ξ̃, β̃). Its Subgradient is the same combination of the
// untilted subgradients.
func (s *Store) Aggregate() *Element { return s.aggregate }

// Trial returns the element that the next evaluation fills.
func (s *Store) Trial() *Element { return s.trial }

// Carry copies v into the trial element. The store combines such vectors, all of one
// length, as it does the subgradients.
func (s *Store) Carry(v []float64) { s.trial.cargo.Set(v) }

// Carried returns that vector of an element. It is empty if any of the element's parts had none.
func (s *Store) Carried(e *Element) []float64 { return e.cargo }

// Place completes the trial element, all but its slope, for the point x + step.
// There f is higher by change than at x, and length is ‖step‖. It returns
// stepᵀξ.
func (s *Store) Place(step []float64, length, change float64) float64 {
	e := s.trial
	s.rows = append(s.rows[:0], step, e.Subgradient)
	dots := s.scratch(2)
	s.pass.Dots(dots, s.rows, e.Subgradient)
	s.pass.Run()
	e.Norm, e.Error, e.Distance = math.Sqrt(dots[1]), dots[0]-change, length
	e.Age, e.spread, e.weight, e.merged = 0, 0, 0, false
	s.measure(e)
	return dots[0]
}

// Tilt gives the trial element its slope, once the step is known to be null.
func (s *Store) Tilt(step []float64) { s.setSlope(s.trial, step) }

// Project sets the Derivative of every element along d. It returns dᵀξ̃ and ‖d‖,
// which come with the same pass over the vectors.
func (s *Store) Project(d []float64) (slope, length float64) {
	s.rows = s.rows[:0]
	for _, e := range s.elements {
		s.rows = append(s.rows, e.Subgradient)
	}
	s.rows = append(s.rows, s.aggregate.Slope, d)
	dots := s.scratch(len(s.rows))
	s.pass.Dots(dots, s.rows, d)
	s.pass.Run()
	for j, e := range s.elements {
		e.Derivative = dots[j]
	}
	k := len(s.elements)
	return dots[k], math.Sqrt(dots[k+1])
}

// MoveCentre makes the trial point the centre, and its element the aggregate.
// The step is t times the direction last given to Project.
func (s *Store) MoveCentre(step []float64, t, change float64) {
	e := s.trial
	for _, old := range s.elements {
		old.Error += change - t*old.Derivative
		if old.offset == nil {
			old.Distance += e.Distance
			continue
		}
		dots := s.scratch(1)
		s.pass.Combine(old.offset, []float64{1, -1}, old.offset, step)
		s.pass.Dot(&dots[0], old.offset, old.offset)
		s.pass.Run()
		old.Distance = math.Sqrt(dots[0] + old.spread)
	}
	e.Error, e.Distance, e.Locality, e.Tilt = 0, 0, 0, 0
	clear(e.offset)
	s.setSlope(e, nil)
	s.centre, s.aggregate = e, e
	s.admit()
	s.remeasure(true)
}

// Keep stores the trial element of a null step. It reports whether that changed
// the slope of an older element.
func (s *Store) Keep(step []float64) (retilted bool) {
	copy(s.trial.offset, step)
	s.admit()
	return s.remeasure(false)
}

// Restart drops every element but the centre's, which becomes the aggregate.
func (s *Store) Restart() {
	for _, e := range s.elements {
		if e != s.centre {
			s.spare = append(s.spare, e)
		}
	}
	s.elements, s.aggregate, s.concavity = append(s.elements[:0], s.centre), s.centre, 0
}

// remeasure brings the locality rule's view of the elements up to date.
func (s *Store) remeasure(moved bool) (retilted bool) {
	if s.rule.Tilts() {
		s.concavity = 0
		for _, e := range s.elements {
			s.concavity = max(s.concavity, Position{Error: e.Error, Distance: e.Distance}.Concavity())
		}
	}
	if !s.whole {
		return false
	}
	for _, e := range s.elements {
		if e == s.centre {
			continue
		}
		locality, tilt := e.Locality, e.Tilt
		s.measure(e)
		switch {
		case moved && e.Tilt == 0 && tilt == 0:
			// The slope is still the subgradient.
		case moved || math.Abs(e.Tilt-tilt) > 0x1p-40*tilt && !e.merged:
			s.setSlope(e, e.offset)
			retilted = true
		default:
			// Between serious steps a merged element must remain the combination
			// that it replaced, or w could rise.
			e.Locality, e.Tilt = locality, tilt
		}
	}
	return retilted
}

func (s *Store) measure(e *Element) {
	p := Position{Error: e.Error, Distance: e.Distance}
	p.BundleConcavity = max(s.concavity, p.Concavity())
	e.Locality, e.Tilt = s.rule.Measure(p)
}

func (s *Store) setSlope(e *Element, offset []float64) {
	s.rename(e)
	if e.Tilt == 0 {
		e.Slope, e.SlopeNorm = e.Subgradient, e.Norm
		return
	}
	e.Slope = e.tilted
	if e.Slope == nil {
		e.Slope = s.tilted
	}
	dots := s.scratch(1)
	s.pass.Combine(e.Slope, []float64{1, e.Tilt}, e.Subgradient, offset)
	s.pass.Dot(&dots[0], e.Slope, e.Slope)
	s.pass.Run()
	e.SlopeNorm = math.Sqrt(dots[0])
}

func (s *Store) newElement() *Element {
	if last := len(s.spare) - 1; last >= 0 {
		e := s.spare[last]
		s.spare = s.spare[:last]
		return e
	}
	e := &Element{Subgradient: s.run.NewVector()}
	if s.whole && s.rule.Tilts() {
		e.offset, e.tilted = s.run.NewVector(), s.run.NewVector()
	}
	return e
}

func (s *Store) rename(e *Element) {
	s.lastID++
	e.ID = s.lastID
}

func (s *Store) scratch(n int) []float64 {
	if cap(s.numbers) < n {
		s.numbers = make([]float64, max(n, s.capacity+2))
	}
	return s.numbers[:n]
}
