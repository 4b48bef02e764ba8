package conformance

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
)

// These tests hold each case to every law at once, which makes a run of very
// many cases several times cheaper than one subtest a law.

func TestSoakMetrics(t *testing.T) {
	each(t, metrics, func(t *testing.T, m metric.Metric) {
		rapid.Check(t, func(t *rapid.T) {
			if err := everyMetricLaw(m, Histories().Draw(t, "input")); err != nil {
				t.Log(err)
				t.FailNow()
			}
		})
	})
}

func TestSoakRuns(t *testing.T) {
	t.Parallel()
	runs := recipeRuns(func(*solvers.Recipe) {})
	rapid.Check(t, func(t *rapid.T) {
		r := runs.Draw(t, "input")
		if sometimes(t, "named") {
			r.Method.Method = pick(t, "method", methods...)
		}
		if err := everyRunLaw(r); err != nil {
			t.Log(err)
			t.FailNow()
		}
	})
}

func everyMetricLaw(m metric.Metric, h History) error {
	if err := checkOwnState(m, h); err != nil {
		return ownState.violation(err.Error())
	}
	return h.atEachUpdate(m, func(u *update) error {
		for _, rule := range updateRules {
			if err := rule.holds(u); err != nil {
				return rule.violation(err.Error())
			}
		}
		return nil
	})
}

func everyRunLaw(r wholeRun) error {
	r.Scenario.Settings.Observers = []solvers.Observer{&Monitor{}}
	return r.checkResult()
}
