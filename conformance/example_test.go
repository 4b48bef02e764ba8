package conformance_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"testing"

	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/conformance"
	"github.com/bundlekit/bundlekit/metric"
	"github.com/bundlekit/bundlekit/solvers"
	"github.com/bundlekit/bundlekit/solvers/problems"
)

func ExampleMonitor() {
	p, err := problems.New("chained-lq", 10)
	if err != nil {
		log.Fatal(err)
	}
	for _, method := range []solvers.Method{solvers.InexactLMBM{}, solvers.Algorithm1()} {
		settings := solvers.Settings{Observers: []solvers.Observer{&conformance.Monitor{}}}
		_, err := solvers.Minimize(context.Background(), p.Oracle, p.Start, method, settings)
		_, broken := errors.AsType[*conformance.Violation](err)
		fmt.Println("a law was broken:", broken)
	}
	// Output:
	// a law was broken: false
	// a law was broken: true
}

func ExampleHistory_Play() {
	history := conformance.History{
		Start: []float64{1},
		Moves: []conformance.Move{{Serious: true, T: 1, Fresh: []float64{-4}}},
	}
	err := history.Play(metric.LBFGS{}, func(d metric.State, _ *metric.Step) error {
		product := make([]float64, 1)
		d.Apply(product, []float64{1})
		fmt.Println("D =", product[0])
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// D = 1
	// D = 0.25
}

// A law of one's own: a diagonal metric keeps the sign of each entry.
func TestOwnLaw(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		history := conformance.Histories().Draw(t, "history")
		product := make([]float64, len(history.Start))
		err := history.Play(metric.Diagonal{}, func(d metric.State, _ *metric.Step) error {
			d.Apply(product, history.Start)
			for i, v := range product {
				if v*history.Start[i] < 0 {
					return fmt.Errorf("D changes the sign of entry %d", i)
				}
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	})
}
