//go:build unix && !aix

package program

import (
	"fmt"
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// jobControl does for the programs what a shell does for its jobs, since the
// terminal takes their groups for background ones. Ctrl-Z stops them with the
// command, and one that prompts has the terminal until its next reply.
type jobControl struct {
	mu        sync.Mutex
	listening sync.Once
	groups    []*group
	queue     []*group // those that want the terminal; the first has it
	loan      *loan
}

// jobs is global as the terminal and the signals are.
var jobs jobControl

func (j *jobControl) add(g *group) error {
	j.listening.Do(func() {
		// The handler stays, since Go cannot restore the default action of SIGTSTP.
		stops := make(chan os.Signal, 1)
		signal.Notify(stops, syscall.SIGTSTP)
		go j.listen(stops)
	})
	j.mu.Lock()
	defer j.mu.Unlock()
	if err := g.start(); err != nil {
		return err
	}
	j.groups = append(j.groups, g)
	return nil
}

// patrolInterval is how long a prompt from behind a wrapper may have to wait.
const patrolInterval = 500 * time.Millisecond

func (j *jobControl) listen(stops <-chan os.Signal) {
	var ticks <-chan time.Time
	if terminal, err := os.Open("/dev/tty"); err == nil {
		discard(terminal)
		ticks = time.Tick(patrolInterval)
	}
	for {
		select {
		case <-stops:
			j.suspend()
		case <-ticks:
			j.patrol()
		}
	}
}

// patrol finds the stops that are not reported to this process, because a wrapper
// such as timeout has not stopped with its child.
func (j *jobControl) patrol() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if len(j.groups) == 0 {
		return
	}
	members := membersByGroup()
	for _, g := range j.groups {
		if i := slices.IndexFunc(members[g.id], func(m member) bool { return m.stoppedBy != 0 }); i >= 0 {
			j.attend(g, members[g.id][i].stoppedBy)
		}
	}
}

func (j *jobControl) remove(g *group) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.leave(g) // what the program left behind may have prompted
	j.groups = slices.DeleteFunc(j.groups, func(other *group) bool { return other == g })
}

// suspend stops the programs and this process, and continues them together.
func (j *jobControl) suspend() {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.takeBack()
	j.queue = nil // they ask again when they go on
	// In the group of the session's leader, no shell could continue this process.
	if session, err := unix.Getsid(0); err != nil || session != ownGroup() {
		continued := make(chan os.Signal, 1)
		signal.Notify(continued, syscall.SIGCONT)
		defer signal.Stop(continued)
		for _, g := range j.groups {
			g.signal(syscall.SIGTSTP)
		}
		if syscall.Kill(os.Getpid(), syscall.SIGSTOP) == nil {
			<-continued
		}
	}
	for _, g := range j.groups {
		g.signal(syscall.SIGCONT)
	}
}

func ownGroup() int {
	id, _ := unix.Getpgid(0) // cannot fail for this process
	return id
}

func (j *jobControl) holds(g *group) bool { return j.loan != nil && j.queue[0] == g }

func (j *jobControl) stopped(g *group, by syscall.Signal) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.attend(g, by)
}

// attend answers the signal that has stopped a process of g.
func (j *jobControl) attend(g *group, by syscall.Signal) {
	switch {
	case by == syscall.SIGTSTP && j.holds(g): // Ctrl-Z went to the program alone
		j.takeBack()
		_ = syscall.Kill(0, syscall.SIGTSTP)
	case by == syscall.SIGTSTP: // late, as when ssh first tidies up: the command has gone on
		g.signal(syscall.SIGCONT)
	case by != syscall.SIGTTIN && by != syscall.SIGTTOU:
	case g.refusal != nil: // it wants the terminal even to end
		g.kill()
	case j.holds(g) && j.loan.active():
		g.signal(syscall.SIGCONT)
	default:
		if j.holds(g) { // a shell has had the terminal in between
			j.takeBack()
		} else if !slices.Contains(j.queue, g) {
			j.queue = append(j.queue, g)
		}
		j.serve()
	}
}

// serve lends the terminal, if it is free, to the first program that wants it.
func (j *jobControl) serve() {
	for j.loan == nil && len(j.queue) > 0 {
		g := j.queue[0]
		var err error
		if j.loan, err = lendTerminal(g.id); err == nil {
			g.signal(syscall.SIGCONT)
			return
		}
		g.refusal = fmt.Errorf("it tried to use the terminal, as a prompt for a password does, but %w; make it run without a prompt", err)
		g.terminate()
		j.queue = j.queue[1:]
	}
}

func (j *jobControl) takeBack() {
	if j.loan != nil {
		j.loan.end()
		j.loan = nil
	}
}

// leave takes a program out of the queue.
func (j *jobControl) leave(g *group) {
	if j.holds(g) {
		j.takeBack()
	}
	j.queue = slices.DeleteFunc(j.queue, func(other *group) bool { return other == g })
	j.serve()
}

func (j *jobControl) replied(g *group) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.holds(g) {
		j.leave(g)
	}
}

// ended returns the cause of a program's end, if that lies with the terminal.
func (j *jobControl) ended(g *group, status syscall.WaitStatus) error {
	const interruptedStatus = 128 + int(syscall.SIGINT) // as shells report it
	j.mu.Lock()
	defer j.mu.Unlock()
	interrupted := j.holds(g) && (status.Signal() == syscall.SIGINT || status.ExitStatus() == interruptedStatus)
	if j.holds(g) {
		j.loan.restoreModes()
	}
	if j.leave(g); interrupted {
		_ = syscall.Kill(0, syscall.SIGINT) // as the terminal would have done
		return errCtrlC
	}
	return g.refusal
}
