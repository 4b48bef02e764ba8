package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/bundlekit/bundlekit/internal/stage"
)

const (
	// A descent crawls if two windows, of crawlBase + n iterations, have much the same gain and
	// direction, and cover a small share of the length.
	crawlBase                           = 15
	crawlRatio, crawlCosine, crawlShare = 0.3, 0.8, 0.1
	crawlLeast                          = 1e-3 // of the gap, for the gain

	firstLeap = 32 // windows' ways
	// A landing ends once it creeps, over windows of landingBase + n/2 evaluations.
	landingBase, landingWindows = 10, 10
	idleLeaps                   = 2 // series in a row that gain less than crawling would, after which there are no more
)

// crawl is the stop rule that finds a descent crawling along a valley. Lengths are in its units.
type crawl struct {
	window         int
	least, longest float64 // for the gain and the way of a window

	count        int
	x, way, last []float64 // the centre at the end of the latest window, and the ways of the two latest
	f, gain      float64
	found        bool
}

func (c *crawl) check(it *Iteration) Status {
	if c.count++; c.x == nil {
		c.x, c.way, c.last, c.f, c.gain = slices.Clone(it.X), make([]float64, len(it.X)), make([]float64, len(it.X)), it.F, math.Inf(1)
	}
	if c.count%c.window != 0 {
		return Running
	}
	before := c.gain
	c.way, c.last, c.gain, c.f = floats.SubTo(c.last, it.X, c.x), c.way, c.f-it.F, it.F
	copy(c.x, it.X)
	length := floats.Norm(c.way, 2)
	steady := c.gain > c.least && min(c.gain, before) > crawlRatio*max(c.gain, before)
	if c.found = steady && length < c.longest && floats.Dot(c.way, c.last) > crawlCosine*length*floats.Norm(c.last, 2); c.found {
		return Stalled
	}
	return Running
}

// leaping is descend, with leaps whenever that crawls. A descent after leaps begins anew, at the usual width.
func (m Descent) leaping(t *turn, event string) (stage.Measures, error) {
	s, n, length := t.shared, len(t.point.X), 0.0
	usual := m
	usual.Width, usual.Gamma = 1, m.Gamma*max(m.Width, 1)
	landing := usual
	landing.Certify, landing.Creep = nil, &Creep{Window: landingBase + n/2}
	landing.Evaluations = landingWindows * landing.Creep.Window
	land := func() (stage.Measures, error) {
		return landing.descend(t, s.Describe("leap, as the descent crawls along a valley"), nil)
	}
	for idle := 0; m.Leap && !s.Noisy() && idle < idleLeaps; m, event = usual, s.Describe("descent, as the leaps have ended") {
		c := &crawl{window: crawlBase + n}
		measures, err := m.descend(t, event, c)
		if err != nil || !c.found {
			return measures, err
		}
		if err = s.Accept(measures, nil); err == nil {
			level, evaluations := s.Level, s.Gate.Evaluations()
			length, err = s.Leap(c.way, max(length, firstLeap*s.Length(c.way)), false, land)
			pace := (level - s.Level) / float64(s.Gate.Evaluations()-evaluations)
			s.Leapt, idle = s.Leapt || length > 0, countIf(idle, pace <= c.gain/float64(c.window))
		}
		if s.Current.Set(s.Best); err != nil {
			return measures, err
		}
	}
	return m.descend(t, event, nil)
}
