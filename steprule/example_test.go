package steprule_test

import (
	"fmt"
	"log"
	"math"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/steprule"
)

// The step stops where a stored cut says that f turns up again.
func ExamplePolyhedral_First() {
	cut := &bundle.Element{Derivative: 3, Error: 1}
	line := &steprule.Line{Slope: -1, NullSteps: 1, Elements: []*bundle.Element{cut}}
	fmt.Println(steprule.Polyhedral{}.First(line))
	// Output: 0.25
}

// The search doubles the step until it has crossed the kink of |t − 3|.
func ExampleWeakWolfe() {
	state, err := steprule.WeakWolfe{}.Start(bundle.Run{Dim: 1})
	if err != nil {
		log.Fatal(err)
	}
	verdict, err := state.Search(&steprule.Line{
		Value: 3, Slope: -1, PredictedDescent: 1, Length: 1,
		Try: func(t float64) (steprule.Trial, error) {
			fmt.Println("t =", t)
			return steprule.Trial{T: t, Value: math.Abs(t - 3), Derivative: math.Copysign(1, t-3)}, nil
		},
	})
	fmt.Println(verdict, err)
	// Output:
	// t = 1
	// t = 2
	// t = 4
	// serious <nil>
}
