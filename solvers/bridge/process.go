package bridge

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/optimize"
)

// process is a gonum method running on its own goroutine, with one task.
type process struct {
	operations, results chan optimize.Task
	exited              chan struct{}
	failure             error // its panic; read only after exited is closed
}

func launch(method optimize.Method, x0 []float64) (*process, error) {
	p := &process{
		operations: make(chan optimize.Task, 1), results: make(chan optimize.Task, 1), exited: make(chan struct{}),
	}
	if p.guard(method, func() { method.Init(len(x0), 1) }); p.failure != nil {
		return nil, p.failure
	}
	tasks := []optimize.Task{{Location: &optimize.Location{X: slices.Clone(x0)}}}
	go func() {
		defer close(p.exited)
		p.guard(method, func() { method.Run(p.operations, p.results, tasks) })
	}()
	return p, nil
}

// guard calls f, and keeps a panic as the failure.
func (p *process) guard(method optimize.Method, f func()) {
	defer func() {
		if cause := recover(); cause != nil {
			p.failure = panicError(fmt.Sprintf("%T", method), cause)
		}
	}()
	f()
}

// next returns the method's next request, or false if there will be none.
func (p *process) next() (task optimize.Task, ok bool) {
	select {
	case task, ok = <-p.operations:
	case <-p.exited:
	}
	return task, ok
}

func (p *process) answer(task optimize.Task) {
	select {
	case p.results <- task:
	case <-p.exited:
	}
}

// stop tells the method to end, waits until it has, and returns its panic if any.
func (p *process) stop() error {
	p.answer(optimize.Task{Op: optimize.PostIteration})
	close(p.results)
	for ok := true; ok; {
		_, ok = p.next()
	}
	<-p.exited
	return p.failure
}
