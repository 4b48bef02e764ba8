package bundle

// admit moves the trial element into the store and provides the next one.
func (s *Store) admit() {
	e := s.trial
	for _, old := range s.elements {
		old.Age++
	}
	if len(s.elements) < s.capacity {
		s.elements = append(s.elements, e)
		s.trial = s.newElement()
		return
	}
	j := s.makeRoom()
	s.elements[j], s.trial = e, s.elements[j]
}

// makeRoom returns the index of an element that can go: the oldest one with no
// share in the aggregate. If all have a share, the two oldest are replaced by
// their own aggregate, so that the bundle still spans (ξ̃, β̃).
func (s *Store) makeRoom() int {
	if j := s.oldest(func(e *Element) bool { return e.weight == 0 }); j >= 0 {
		return j
	}
	j := s.oldest(func(*Element) bool { return true })
	dropped := s.elements[j]
	kept := s.elements[s.oldest(func(e *Element) bool { return e != dropped })]
	total := dropped.weight + kept.weight
	s.combineInto(kept, []*Element{dropped, kept}, []float64{dropped.weight / total, kept.weight / total})
	kept.weight, kept.merged = total, true
	return j
}

// oldest returns the index of the oldest eligible element other than the
// centre's, or -1.
func (s *Store) oldest(eligible func(*Element) bool) int {
	found := -1
	for j, e := range s.elements {
		if e != s.centre && eligible(e) && (found < 0 || e.Age > s.elements[found].Age) {
			found = j
		}
	}
	return found
}
