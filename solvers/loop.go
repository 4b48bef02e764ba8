package solvers

import (
	"errors"

	"github.com/bundlekit/bundlekit/steprule"
)

// iterate is the one loop: Algorithm 1 of the paper, with every choice left to
// a part. It ends with the reason as its error, a halt where that is a status.
func (l *loop) iterate() error {
	defer l.gate.Unshare(nil, nil)
	for {
		// Steps 2 and 3: the direction d = −Dξ̃.
		if err := l.findDirection(); err != nil {
			l.measureCentre()
			return err
		}

		// Step 4: stop?
		if status := l.checkStop(); status == Restart {
			l.restart("restart: progress has stalled")
			continue
		} else if status != Running {
			return halt{status}
		}

		// Step 5: evaluate at y = x + t·d, once or in a search.
		if err := l.search(); err != nil {
			if errors.Is(err, halt{Stalled}) && l.tryRestart("restart: the step no longer changes x") {
				continue
			}
			return err
		}

		// Steps 7 and 8: a null step's element is tilted and aggregated, with the
		// D that gave the step.
		if l.Verdict != steprule.Serious {
			if err := l.weighNullStep(); err != nil {
				return err
			}
		}
		if err := l.notify(); err != nil {
			return err
		}

		// Steps 6 and 1, or the rest of 7 and 8: move the centre or keep it.
		if l.Verdict == steprule.Serious {
			l.takeSeriousStep()
		} else {
			l.takeNullStep()
		}
		l.updateMetric()
		l.Index++
	}
}

// findDirection sets the direction and w. If d is not a descent direction, it
// restarts once from the initial D before it blames the parts.
func (l *loop) findDirection() error {
	if l.resumed { // A selector must not sample again.
		l.resumed = false
		return nil
	}
	for {
		if err := l.revise(); err != nil {
			return err
		}
		if l.adopt(l.direct()) {
			l.gate.Primal().Offer(l.store.Carried(l.Aggregate))
			return nil
		}
		if l.fresh {
			return l.directionError()
		}
		if !l.tryRestart("restart: not a descent direction") {
			return halt{Stalled}
		}
	}
}

// revise lets an aggregation over the whole bundle choose ξ̃ for the current D.
func (l *loop) revise() error {
	if err := l.compose(); err != nil {
		return err
	}
	l.Elements = l.store.Elements()
	if l.selector != nil {
		return l.selectAggregate()
	}
	if l.reviser != nil {
		var err error
		if l.bounds != nil {
			l.Revision, err = l.reviseOnFaces(l.Elements, l.reviser.Revise)
		} else {
			l.Revision = l.reviser.Revise(l.Metric, l.Elements)
			err = l.checkWeights(l.Revision)
		}
		if err != nil {
			return err
		}
		l.store.Combine(l.Revision.Elements, l.Revision.Weights)
	}
	l.Centre, l.Aggregate = l.store.Centre(), l.store.Aggregate()
	return nil
}

// checkStop returns the first status that a stop rule gives. A restart of what
// has only just been restarted would change nothing, and is passed over.
func (l *loop) checkStop() Status {
	for _, rule := range l.stops {
		if status := rule.Check(&l.Iteration); status != Running && (status != Restart || !l.fresh) {
			if status == Converged {
				l.gate.Primal().Claim(l.store.Carried(l.Aggregate))
			}
			return status
		}
	}
	return Running
}

func (l *loop) weighNullStep() error {
	l.store.Tilt(l.Step)
	l.formPair()
	l.previewPair()
	l.Combination = l.combine()
	if l.weighsWhole() && len(l.Combination.Elements) == 0 {
		return nil
	}
	return l.checkWeights(l.Combination)
}

func (l *loop) takeSeriousStep() {
	l.formPair()
	t := l.Trial.T
	if l.bounds != nil && l.bounds.bent {
		l.store.Project(l.Step)
		t = 1
	}
	l.store.MoveCentre(l.Step, t, l.Trial.Value-l.F)
	l.X, l.point = l.point, l.X
	l.F, l.NullSteps, l.recovered = l.Trial.Value, 0, false
}

func (l *loop) takeNullStep() {
	l.nameSources()
	if len(l.Combination.Elements) > 0 {
		l.store.Combine(l.Combination.Elements, l.Combination.Weights)
	}
	if l.store.Keep(l.Step) {
		l.Event = "the bundle was tilted anew"
	}
	l.NullSteps++
}
