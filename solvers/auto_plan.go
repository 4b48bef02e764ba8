package solvers

// autoRun is what Auto knows about one run.
type autoRun struct {
	Auto
	gate     *Gate
	settings Settings
	stages   *Stages

	origin []float64
	scale  Scale
	noise  float64 // the bound on the error in f, declared or estimated

	best          Point        // the best centre that a stage has ended at
	level         float64      // f there, averaged under noise
	stationarity  Stationarity // of that stage
	current, near Point
}

// solve is Auto's plan: descents in turn, until a certificate is found, or a whole
// round gains nothing and neither does the next descent, from a little aside.
func (a *autoRun) solve() (Status, error) {
	if err := a.begin(); err != nil {
		return Failed, err
	}
	if a.best.norm() == 0 {
		return Converged, nil
	}
	round, why := a.descents()
	for k, fruitless := 0, 0; ; k++ {
		kind := round[k%len(round)]
		lastChance := kind == round[0] && fruitless >= len(round)
		gained, err := a.descend(kind, why, lastChance)
		if err == nil && k == 0 && !gained {
			// Where many kinks meet, null steps can shrink D to nothing before they
			// find a way down. A little aside, f is smooth.
			gained, err = a.descend(kind, "the start may lie on a kink", true)
		}
		if err != nil {
			return Failed, err
		}
		fruitless = countIf(fruitless, !gained)
		done := lastChance && !gained || a.Without.Restarts && k+1 == len(round)

		// Where there is a wide descent, a certificate waits until one descent has
		// gained nothing: it is blind to directions that are nearly flat.
		why = "the last one has ended"
		if a.canCertify() && (len(round) == 1 || done || k > 0 && !gained) {
			if converged, err := a.certify(); converged || err != nil {
				return Converged, err
			}
			why = "no certificate was found"
		}
		if done {
			return a.giveUp(), nil
		}
	}
}

// descend runs one descent from the best point, or from a little aside, and
// reports whether it gained.
func (a *autoRun) descend(kind descent, why string, aside bool) (gained bool, err error) {
	before := a.level
	a.current.Set(&a.best)
	if aside {
		kind.name += " from a little aside"
		if err := a.evaluateNear(&a.current, &a.best, 0.01); err != nil {
			return false, unlessNonFinite(err)
		}
	}
	result, err := a.stages.Run(a.descentStage(kind, why), &a.current)

	// Until it is averaged, a noisy value must win by twice the noise.
	level, margin := a.current.F, 2*a.noise
	if err == nil {
		if level, err = a.average(); err == nil {
			margin = a.noise / 2
		}
	}
	if level < before-margin || a.stationarity == (Stationarity{}) && level <= before+margin {
		a.best, a.current, a.level, a.stationarity = a.current, a.best, level, result.Stationarity
	}
	if err == nil && result.Status != Stalled {
		err = halt{result.Status}
	}
	if err == nil && a.level < before && !a.Without.Scale {
		err = a.rescale()
	}
	return before-a.level > a.certificate().Locality+100*rounding(a.level), err
}

// certify runs the certificate stage from the best point.
func (a *autoRun) certify() (converged bool, err error) {
	result, err := a.stages.Run(a.certificateStage(), &a.best)
	a.level, a.stationarity = min(a.level, a.best.F), result.Stationarity
	return result.Status == Converged, err
}

// canCertify reports whether the noise is too small to fake a certificate.
func (a *autoRun) canCertify() bool {
	bounds := a.certificate()
	return !a.Without.Certificate && a.noise <= bounds.Locality && a.settings.SubgradientNoise <= bounds.Norm
}

// giveUp returns the status of a run that gains no more and has no certificate.
func (a *autoRun) giveUp() Status {
	if bounds := a.certificate(); a.noise > bounds.Locality || a.settings.SubgradientNoise > bounds.Norm {
		return NoiseFloor
	}
	return Stalled
}
