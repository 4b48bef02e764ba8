package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

const redraw = 100 * time.Millisecond

// progress is a bar on a terminal, and nothing anywhere else. A bar that cannot
// be drawn is no reason to stop, so its errors are dropped.
type progress struct {
	terminal io.Writer // nil when there is none
	label    string
	bar      *progressbar.ProgressBar
}

func newProgress(w io.Writer, label string) *progress {
	if file, ok := w.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) {
		w = nil
	}
	return &progress{terminal: w, label: label}
}

func (p *progress) show(done, total int) {
	if p.terminal == nil || p.bar == nil && done >= total {
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions(total,
			progressbar.OptionSetWriter(p.terminal), progressbar.OptionSetDescription(p.label),
			progressbar.OptionShowCount(), progressbar.OptionSetWidth(20), progressbar.OptionThrottle(redraw),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(true),
			progressbar.OptionSetRenderBlankState(true), progressbar.OptionClearOnFinish())
	}
	_ = p.bar.Set(done)
}

func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

// follow returns an oracle that moves the bar. It is an observer too, since
// evaluations that a checkpoint replays do not reach the oracle.
func (p *progress) follow(oracle bundle.Oracle, budget int) *followed {
	p.show(0, budget)
	return &followed{progress: p, oracle: oracle, budget: budget}
}

type followed struct {
	*progress
	oracle       bundle.Oracle
	done, budget int
	described    time.Time
}

func (o *followed) Evaluate(ctx context.Context, x, g []float64) (float64, error) {
	f, err := o.oracle.Evaluate(ctx, x, g)
	if o.bar != nil && time.Since(o.described) > redraw {
		o.bar.Describe(fmt.Sprintf("latest f %-13.7g %s", f, o.label))
		o.described = time.Now()
	}
	o.done++
	o.show(o.done, o.budget)
	return f, err
}

func (o *followed) Observe(it *solvers.Iteration) error {
	o.done = it.Evaluations
	o.show(o.done, o.budget)
	return nil
}
