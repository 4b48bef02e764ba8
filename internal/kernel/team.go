package kernel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// Work is counted in floats read. Waking a core costs far more than
	// handing a job to a worker that is still there.
	workToWake    = 1 << 19
	workPerThread = 1 << 16
	// maxThreads is more than it takes to saturate a socket's memory.
	maxThreads = 16
	// linger is how long a worker waits for the next job before it exits.
	linger = 100 * time.Microsecond
	// maxSpins ends a wait where the clock stands still, as under testing/synctest.
	// That many turns outlast linger on a real clock.
	maxSpins = 1 << 13
)

// spin is a busy wait.
type spin struct {
	start time.Time
	turns int
}

func newSpin() spin { return spin{start: time.Now()} }

// over counts a turn, and reports whether the wait has lasted long enough.
func (s *spin) over() bool {
	s.turns++
	return s.turns > maxSpins || time.Since(s.start) > linger
}

// job is work in pieces that may run in any order, or at once.
type job interface{ runPiece(k int) }

// team shares one job at a time between its caller and some worker goroutines.
// Pieces are claimed, never assigned, so the caller does not wait for a worker
// that starts late or not at all.
type team struct {
	busy       sync.Mutex
	job        job           // may be read only while holding a piece
	unclaimed  atomic.Uint64 // the pieces [low word, high word)
	unfinished atomic.Int32
	workers    atomic.Int32  // started and not yet gone
	done       chan struct{} // signalled by a worker that finishes the job
}

// crew is the process's only team: when several runs are going at once, they
// fill the cores without one each.
var crew = team{done: make(chan struct{}, 1)}

// share runs all pieces of j, on as many threads as its work, in floats read,
// pays for.
func share(j job, pieces int, work float64) {
	threads := 1
	if work >= workToWake {
		threads = min(int(min(work/workPerThread, maxThreads)), pieces, runtime.GOMAXPROCS(0))
	} else if work >= 2*workPerThread && pieces > 1 {
		threads += int(crew.workers.Load())
	}
	if threads > 1 && crew.busy.TryLock() {
		defer crew.busy.Unlock()
		crew.lead(j, pieces, threads-1)
		return
	}
	for k := range pieces {
		j.runPiece(k)
	}
}

func (t *team) lead(j job, pieces, workers int) {
	t.job = j
	t.unfinished.Store(int32(pieces))
	t.unclaimed.Store(uint64(pieces) << 32)
	if missing := workers - int(t.workers.Load()); missing > 0 {
		t.workers.Add(int32(missing))
		for range missing {
			go serveCrew()
		}
		// The scheduler holds the newest goroutine back for this core, and
		// others sleep before they take it. Let that be an empty one.
		go func() {}()
	}
	if !t.drain(true) {
		for wait := newSpin(); len(t.done) == 0 && !wait.over(); {
			continue // the last piece usually ends sooner than a sleeper wakes
		}
		<-t.done
	}
	t.job = nil
}

// serveCrew is a worker. It takes no argument, so starting it allocates no closure.
func serveCrew() {
	defer crew.workers.Add(-1)
	for idle := newSpin(); ; runtime.Gosched() {
		if span := crew.unclaimed.Load(); uint32(span) < uint32(span>>32) {
			if crew.drain(false) {
				crew.done <- struct{}{}
			}
			idle = newSpin()
		} else if idle.over() {
			return
		}
		yieldCore()
	}
}

// drain runs pieces until none is unclaimed, and reports whether it finished
// the job. The caller claims from the front and workers from the back, so that
// from one job to the next a core tends to meet the data in its own cache.
func (t *team) drain(front bool) bool {
	for {
		span := t.unclaimed.Load()
		low, high := uint32(span), uint32(span>>32)
		if low == high {
			return false
		}
		piece, rest := high-1, span-1<<32
		if front {
			piece, rest = low, span+1
		}
		if t.unclaimed.CompareAndSwap(span, rest) {
			t.job.runPiece(int(piece))
			if t.unfinished.Add(-1) == 0 {
				return true
			}
		}
	}
}
