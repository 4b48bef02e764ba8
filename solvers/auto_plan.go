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
	a.run(Probe{NoScale: a.Without.Scale, NoUnits: a.Without.Units, NoNoiseDetection: a.Without.NoiseDetection}, "")
	a.splitRound()
	a.sampledRound()
	if a.dense = a.choosesDense(); a.n <= polyhedralFirst {
		a.undoneIfConcave(a.polyhedralRound)
	}
	first, later := a.limitedRound, a.cooledRound
	if a.dense {
		first, later = a.denseRound, a.denseRound
	}
	a.repeat(first, later)

	// A slope may be tiny for other reasons than its unit, as in the tail of a Gaussian.
	if a.unevenUnits() && !a.stages.Findings().Noisy && !a.Without.Restarts {
		a.run(Probe{NoUnits: true, NoNoiseDetection: a.Without.NoiseDetection}, "")
		a.why = "the units may be wrong"
		a.whileGaining(later)
	}
	a.averageNoise()
}

// repeat takes the first round, later ones while they gain, and then the first again from a
// perturbed point.
func (a *autoRun) repeat(first, later func()) {
	if first(); a.Without.Restarts {
		return
	}
	for gains := true; gains && a.end == nil; gains = a.gains(first) {
		a.whileGaining(later)
		a.perturbation = restartPerturbation
	}
}

func (a *autoRun) polyhedralRound() {
	if a.stages.Findings().Polyhedral && a.Metric == nil && !a.Without.Polyhedral {
		defer func(next string) { a.why = next }(a.why)
		a.why = "f looks convex and piecewise linear"
		a.descendAndCertify(a.polyhedralDescent())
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
	a.polyhedralRound()
	a.limitedRound()
}

func (a *autoRun) descendAndCertify(name string, d Descent) {
	if a.descend(name, d); a.proofIsLikely() && !a.Without.Certificate {
		a.certify()
	}
	if a.descents++; a.descents == 1 && a.n > vertexDim && !a.stages.Findings().Noisy && !a.Without.Polyak {
		a.move(Polyak{MaxBytes: a.MaxBytes, IfManyPieces: true}, "Polyak steps, as f looks like a maximum of many pieces")
	}
}
