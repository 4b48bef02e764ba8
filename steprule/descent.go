package steprule

import (
	"slices"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/internal/param"
)

// Descent is the test that a serious step must meet:
//
//	f(y) ≤ f_ref + Slack·q̄ − Fraction·t·w
//
// where f_ref is the largest of the last Memory centre values and q̄ is the
// declared noise in f. The zero value is the paper's monotone test.
type Descent struct {
	Fraction float64 // ε_L, in (0, ½); default 0.01
	Memory   int     // 1, the default, is monotone; the paper's experiments use 3
	Slack    float64 // 2 keeps a luckily low centre from blocking progress; default 0
}

// tester applies a Descent test over one run.
type tester struct {
	test    Descent
	slack   float64
	earlier []float64 // the values of the centres before this one
}

func (d Descent) start(run bundle.Run) (tester, error) {
	fields := param.Of("steprule.Descent")
	d.Fraction = fields.Between("Fraction", d.Fraction, 0.01, 0, 0.5)
	d.Memory = fields.Int("Memory", d.Memory, 1, 1, 10_000)
	d.Slack = fields.NonNegative("Slack", d.Slack)
	if err := fields.Err(); err != nil {
		return tester{}, err
	}
	return tester{test: d, slack: d.Slack * run.ValueNoise, earlier: make([]float64, 0, d.Memory)}, nil
}

func (s *tester) DescentTest() Descent { return s.test }

func (s *tester) passes(line *Line, trial Trial) bool {
	reference := line.Value
	for _, value := range s.earlier {
		reference = max(reference, value)
	}
	return trial.Value-reference <= s.slack-s.test.Fraction*trial.T*line.PredictedDescent
}

// accept records that the centre is about to move.
func (s *tester) accept(line *Line) Verdict {
	s.earlier = append(s.earlier, line.Value)
	if len(s.earlier) == s.test.Memory {
		s.earlier = slices.Delete(s.earlier, 0, 1)
	}
	return Serious
}

// judge accepts a trial that passes the test, and gives any other the verdict
// otherwise.
func (s *tester) judge(line *Line, trial Trial, otherwise Verdict) Verdict {
	if s.passes(line, trial) {
		return s.accept(line)
	}
	return otherwise
}
