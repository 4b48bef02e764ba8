package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime/pprof"
	"slices"
	"strings"
	"sync"
	"time"

	"pgregory.net/rapid"

	"github.com/bundlekit/bundlekit/bundle"
	"github.com/bundlekit/bundlekit/solvers"
)

// Faults of the caller, and of the way in which the oracle is written.

// ordinary is a run that takes many steps.
func ordinary() attempt { return kinked(6).within(80) }

// lastInterruption returns the last call at which to interrupt the ordinary run: the
// tenth, unless a method has no call left after it.
func lastInterruption(t rapid.TB, method Declaration) int {
	return min(ordinary().solve(t, method).calls-1, 10)
}

func everyBudget(t rapid.TB, method Declaration) {
	for budget := 1; budget <= 200; budget++ {
		a := method.valley(3)
		if budget%2 == 0 {
			a = kinked(6)
		}
		a.within(budget).solve(t, method)
		if budget <= 30 { // Under declared noise X is the method's own choice.
			a.settings.ValueNoise = 1e-3
			a.within(budget).solve(t, method)
		}
	}
}

func oracleOverwritesX(t rapid.TB, method Declaration) {
	ordinary().altered("overwriting x", func(f float64, x, _ []float64) float64 {
		copy(x, filled(len(x), math.NaN()))
		return f
	}).run(t, method).wantSame(ordinary().solve(t, method))
}

func oracleReusesBuffer(t rapid.TB, method Declaration) {
	a, fresh := ordinary(), ordinary()
	buffer := make([]float64, len(a.x0))
	a.f = func(x, g []float64) float64 {
		f := fresh.f(x, buffer)
		copy(g, buffer)
		clear(buffer)
		return f
	}
	a.run(t, method).wantSame(fresh.solve(t, method))
}

func startUntouched(t rapid.TB, method Declaration) {
	noisy := ordinary()
	noisy.settings.ValueNoise = 1e-3
	for _, a := range []attempt{ordinary(), ordinary().within(1), square(0, 0), noisy, noisy.within(1)} {
		before := slices.Clone(a.x0)
		o := a.solve(t, method)
		o.want(slices.Equal(a.x0, before), "x0 to remain %v", before)
		o.want(&o.X[0] != &a.x0[0], "X not to alias x0")
	}
}

func traceLasts(t rapid.TB, method Declaration) {
	trace := &solvers.Trace{Points: true}
	var then []string
	o := ordinary().watched(trace, solvers.ObserverFunc(func(it *solvers.Iteration) error {
		then = append(then, fmt.Sprint(it.Index, it.Evaluations, it.Event, it.X, it.F, it.Stationarity, it.Verdict, it.Trial, it.Columns))
		return nil
	})).solve(t, method)
	o.want(len(trace.Entries) == len(then), "%d entries in the trace", len(then))
	for i, e := range trace.Entries {
		now := fmt.Sprint(e.Index, e.Evaluations, e.Event, e.X, e.F, e.Stationarity, e.Verdict, e.Trial, e.Columns)
		o.want(now == then[i], "entry %d to be %s, not %s", i, then[i], now)
	}
	o.wantSame(ordinary().solve(t, method))
}

// interrupted makes an attempt in which something happens during one call.
func interrupted(call int, what string, event func() error) attempt {
	a := ordinary()
	a.name += fmt.Sprintf(" (%s in call %d)", what, call)
	a.during = func(current int) error {
		if current == call {
			return event()
		}
		return nil
	}
	return a
}

func oracleError(t rapid.TB, method Declaration) {
	broken := errors.New("the simulation crashed")
	for call, last := 1, lastInterruption(t, method); call <= last; call++ {
		o := interrupted(call, "failing", func() error { return broken }).run(t, method)
		o.want(errors.Is(o.err, broken), "the oracle's error, visible to errors.Is")
		o.wantRefusal(call)
		if call == 1 {
			o.want(slices.Equal(o.X, o.attempt.x0), "X at the start")
		} else {
			o.wantSound()
		}
	}
}

// expiring is a context that times out when told to, so that no clock is involved.
type expiring struct{ context.Context }

func (c expiring) Err() error {
	if c.Context.Err() != nil {
		return context.DeadlineExceeded
	}
	return nil
}

func cancellation(t rapid.TB, method Declaration) {
	for _, reason := range []error{context.Canceled, context.DeadlineExceeded} {
		for call, last := 0, lastInterruption(t, method); call <= last; call++ {
			ctx, cancel := context.WithCancel(context.Background())
			a := interrupted(call, reason.Error(), func() error { cancel(); return nil })
			if a.ctx = ctx; errors.Is(reason, context.DeadlineExceeded) {
				a.ctx = expiring{ctx}
			}
			if call == 0 {
				cancel()
			}
			o := a.run(t, method)
			cancel()
			o.want(errors.Is(o.err, reason) && o.Status == solvers.Canceled, "the context's error and the status canceled")
			o.want(o.calls == call, "no evaluation once the context has ended")
			if call == 0 {
				o.want(slices.Equal(o.X, a.x0), "X at the start")
			} else {
				o.wantSound()
			}
		}
	}
}

func oraclePanic(t rapid.TB, method Declaration) {
	// Goroutines inherit profiler labels, which tells this run's from those of
	// tests running beside it.
	thrown := errors.New("the oracle panicked")
	label, last := fmt.Sprintf("run-%p", thrown), lastInterruption(t, method)+1
	for _, call := range []int{1, min(2, last), min(7, last)} {
		pprof.Do(context.Background(), pprof.Labels("conformance", label), func(context.Context) {
			var o *outcome
			defer func() {
				if caught := recover(); o == nil && !reflect.DeepEqual(caught, thrown) {
					t.Fatalf("want the oracle's panic in call %d to reach the caller as it is, got %v", call, caught)
				} else if o != nil {
					o.want(false, "the panic to reach the caller")
				}
			}()
			o = interrupted(call, "panicking", func() error { panic(thrown) }).run(t, method)
		})
	}
	// A goroutine that was told to end may need a moment to do so.
	var stacks strings.Builder
	for pause := time.Millisecond; pause < 2*time.Second; pause *= 2 {
		stacks.Reset()
		if err := pprof.Lookup("goroutine").WriteTo(&stacks, 1); err != nil {
			t.Fatalf("listing goroutines: %v", err)
		}
		if !strings.Contains(stacks.String(), label) {
			return
		}
		time.Sleep(pause)
	}
	t.Fatalf("want no goroutine left after the oracle's panic; those labelled %s remain:\n%s", label, &stacks)
}

func concurrentUse(t rapid.TB, method Declaration) {
	var outcomes [8]*outcome
	var group sync.WaitGroup
	for i := range outcomes {
		group.Go(func() { outcomes[i] = kinked(2+i).within(150).run(t, method) })
	}
	group.Wait()
	for _, o := range outcomes {
		o.wantSame(o.attempt.solve(t, method))
	}
}

func badArguments(t rapid.TB, method Declaration) {
	square().run(t, method).wantRefusal(0, "x0", "empty")
	for _, bad := range nonFinite {
		square(1, bad).run(t, method).wantRefusal(0, "x0[1]", "finite")
	}
	for _, oracle := range []bundle.Oracle{nil, bundle.Func(nil)} {
		o := &outcome{t: t, attempt: attempt{name: "a nil oracle", x0: []float64{1}}}
		o.Result, o.err = minimize(context.Background(), oracle, o.attempt.x0, method.methodFor(0), solvers.Settings{})
		o.wantRefusal(0, "oracle", "nil")
	}
	square(1).within(-1).run(t, method).wantRefusal(0, "MaxEvaluations", "range")
	for _, bad := range append([]float64{-1}, nonFinite...) {
		for field, settings := range map[string]solvers.Settings{
			"Tolerance": {Tolerance: bad}, "ValueNoise": {ValueNoise: bad}, "SubgradientNoise": {SubgradientNoise: bad},
		} {
			a := square(1)
			a.settings = settings
			a.run(t, method).wantRefusal(0, field, "range")
		}
	}
}
