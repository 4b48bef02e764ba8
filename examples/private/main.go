// Private trains a differentially private hinge-loss classifier, with bundle methods
// and with DP-SGD at equal privacy, and plots accuracy against ε in accuracy.png.
//
// The guarantee is for the weights of one training run. What it does not cover is
// printed with the results.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
)

const caveats = `Each guarantee is for one run's weights, against adding or removing one record.
It does not cover a person with several records, tuning on private data, the test
records, or the many runs of this table taken together.
The noise is seeded, not cryptographic, and floating-point and timing leaks are not
handled, so this code must not guard real data.`

func main() {
	log.SetFlags(0)
	log.SetPrefix("private: ")
	out := flag.String("out", "out", "the folder for accuracy.png")
	flag.Parse()
	public := trial{train: generate(size, 1), test: generate(4000, 2), runs: 5, seed: 3}
	private := trial{train: generate(size, 4), test: generate(20_000, 5), runs: 30, seed: 6}
	if err := run(os.Stdout, *out, []float64{0.05, 0.1, 0.3, 1, 3}, public, private); err != nil {
		log.Fatal(err)
	}
}

func run(w io.Writer, out string, epsilons []float64, public, private trial) error {
	curves := slices.Repeat([]curve{{epsilons: epsilons}}, len(contenders))
	text := fmt.Sprintf("%5s  %-12s %14s %7s %5s %5s %6s\n", "ε", "method", "accuracy (%)", "passes", "step", "clip", "share")
	for _, epsilon := range epsilons {
		winner, highest := "", 0.0
		for i, c := range contenders {
			s, err := c.measure(epsilon, public, private)
			if err != nil {
				return fmt.Errorf("%s at ε = %g: %w", c.name, epsilon, err)
			}
			if curves[i].scores = append(curves[i].scores, s); s.mean > highest {
				winner, highest = c.name, s.mean
			}
			text += fmt.Sprintf("%5g  %-12s %7.1f ± %4.1f %7d %5g %5g %6g\n", epsilon, c.name, 100*s.mean, 200*s.stdErr, s.passes, s.step, s.clip, s.share)
		}
		if _, err := fmt.Fprintf(w, "%s       highest: %s\n\n", text, winner); err != nil {
			return err
		}
		text = ""
	}
	path := filepath.Join(out, "accuracy.png")
	if err := savePlot(path, curves); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, "wrote %s\n\n%s\n", path, caveats)
	return err
}
