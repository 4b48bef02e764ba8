package main

import (
	"context"
	"flag"
	"testing"

	"github.com/bundlekit/bundlekit/conformance"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

var largest = flag.Int("largest", 10, "the largest n of the held-out problems on which Auto is rivalled")

func TestTextbook(t *testing.T) { conformance.Metric(t, Textbook{}) }
func TestPlan(t *testing.T)     { conformance.Method(t, Plan{}) }

// solved counts the held-out problems that a method solves to 1e-3, as they are and in two other units.
func solved(t *testing.T, name string, method solvers.Method) (count int) {
	runs := 0
	for _, p := range problems.HeldOut() {
		for _, units := range []problems.Disguise{{}, {ScaleX: 1e3, ScaleF: 1e-4}, {ScaleX: 1e-3, ScaleF: 1e5, Stretch: 1e4}} {
			if p.Dim() > *largest {
				continue
			}
			p, err := units.Apply(p)
			if err != nil {
				t.Fatal(err)
			}
			result, err := solvers.Minimize(context.Background(), p.Oracle, p.Start, method, solvers.Settings{})
			if err != nil {
				t.Errorf("%s: %v", p.Name, err)
			} else if p.RelativeError(result.F) <= 1e-3 {
				count++
			}
			runs++
		}
	}
	t.Logf("%s solves %d of %d", name, count, runs)
	return count
}

func TestOwnMetricAndOwnPlanKeepUpWithAuto(t *testing.T) {
	auto := solved(t, "Auto", solvers.Auto{})
	if got := solved(t, "Textbook", solvers.Auto{Metric: Textbook{}}); 100*got < 95*auto {
		t.Errorf("the textbook metric solves %d, and Auto's own %d", got, auto)
	}
	if got := solved(t, "Plan", Plan{}); got < auto-3 {
		t.Errorf("the plan solves %d, and Auto %d", got, auto)
	}
}
