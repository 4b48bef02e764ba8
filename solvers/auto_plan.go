package solvers

// plan says when each of Auto's stages runs. Once one has ended the run, the rest do nothing.
func (a *autoRun) plan() {
	if a.startsOnSum() {
		a.why = "f is a convex sum"
	} else if a.affordsSQP() {
		a.run(SQP{}, "sequential quadratic programming, as there are constraints")
	} else if c, e := a.gate.Constraints(); c+e == 0 && len(a.settings.LinearConstraints) > 0 {
		a.run(ProjectedGradient{}, "projected gradient, as there are many linear constraints")
	}
	a.run(Probe{NoScale: a.Without.Scale, NoUnits: a.Without.Units, NoNoise: a.Without.NoiseDetection}, "")
	a.splitRound()
	a.sampledRound()
	first, later := a.limitedRound, a.cooledRound
	if a.dense = a.choosesDense(); a.dense {
		if first, later = a.denseRound, a.denseRound; a.settings.Lower != nil && a.n > denseFirstInBox {
			first = func() { a.limitedRound(); a.denseRound() }
		}
	}
	a.repeat(first, later)

	// A slope may be tiny for other reasons than its unit, as in the tail of a Gaussian.
	if found := a.stages.Findings(); found.Units != nil && !found.Noisy && !a.Without.Restarts {
		a.run(Probe{NoUnits: true, NoNoise: a.Without.NoiseDetection}, "")
		a.why = "the units may be wrong"
		a.repeat(later, later)
	}
	a.averageNoise()
}

// repeat takes rounds while they gain, and then one more from a perturbed point.
func (a *autoRun) repeat(first, later func()) {
	for round, fruitless := first, 0; fruitless < 2 && a.end == nil; round = later {
		before := a.stages.Findings().Level
		a.perturbation = float64(fruitless) * restartPerturbation
		if round(); a.Without.Restarts {
			return
		}
		fruitless = countIf(fruitless, !a.stages.Findings().GainedOn(before))
	}
}

func (a *autoRun) denseRound() {
	a.descendAndCertify(a.denseDescent())
	if a.stages.Findings().Noisy && a.n > alwaysDense && a.coolingPays() { // Noise misleads a large dense metric.
		a.coolLonger()
	}
	if !a.Without.Wide {
		a.descendAndCertify(a.wideDescent())
	}
}

func (a *autoRun) limitedRound() { a.descendAndCertify(a.limitedDescent()) }

func (a *autoRun) cooledRound() {
	if a.coolingPays() {
		a.coolLonger()
	} else if a.cooling.outdone && !a.Without.Wide {
		a.descend(a.proximalDescent())
	}
	if !a.Without.Diagonal {
		a.descendAndCertify(a.diagonalDescent())
	}
	a.limitedRound()
}

// descendAndCertify seeks a proof if the descent settles, and lower than the last proof failed.
func (a *autoRun) descendAndCertify(name string, d Descent) {
	a.descend(name, d)
	if found := a.stages.Findings(); found.Settled && !found.Noisy && found.GainedOn(a.unproved) && !a.Without.Certificate {
		a.unproved = found.Level
		a.certify()
	}
}
