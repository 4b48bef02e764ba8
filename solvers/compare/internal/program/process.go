package program

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// grace is the time between telling a group to end and killing it.
	grace = time.Second
	// shortWait is how long a program may take to end before the user is told.
	shortWait = 5 * time.Second
	// leftoverShare divides the exit limit for what a program leaves behind, which is
	// more often a helper that never ends than a job that saves.
	leftoverShare = 4
	pollInterval  = 10 * time.Millisecond
)

// errCtrlC is the end of a program that had the terminal when Ctrl-C was pressed.
var errCtrlC = errors.New("interrupted at the terminal")

// process is a running program, in a group with all that it starts.
type process struct {
	Command
	input, output *os.File
	group         *group
	exited, gone  chan struct{} // closed once the program has ended, and its whole group
	failure       error         // nil for exit status 0; read only after exited
	finishing     atomic.Bool
	forcing       sync.Once
}

func startProcess(command Command) (*process, error) {
	theirInput, input, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer discard(theirInput)
	output, theirOutput, err := os.Pipe()
	if err != nil {
		discard(input)
		return nil, err
	}
	defer discard(theirOutput)

	cmd := exec.Command(command.Args[0], command.Args[1:]...)
	cmd.Dir = command.Dir
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = theirInput, theirOutput, command.Stderr, grace
	p := &process{Command: command, input: input, output: output, exited: make(chan struct{}), gone: make(chan struct{})}
	started := make(chan error)
	go p.run(cmd, started)
	if err := <-started; err != nil {
		discard(input, output)
		return nil, err
	}
	return p, nil
}

// run starts the program and waits for it. What it leaves behind is ended too, so
// that no orphan keeps its output open.
func (p *process) run(cmd *exec.Cmd, started chan<- error) {
	runtime.LockOSThread() // Linux ties the child's life to the thread that started it
	defer runtime.UnlockOSThread()
	var err error
	p.group, err = startGroup(cmd)
	if started <- err; err != nil {
		return
	}
	p.failure = p.group.wait()
	close(p.exited)

	linger := grace
	if p.finishing.Load() {
		linger = p.ExitLimit / leftoverShare
	}
	if !p.emptyWithin(linger) {
		p.force("has ended, but left processes running, which are ended too")
	}
	p.force("") // lets one that is under way run its course
	p.group.release()
	close(p.gone)
}

func (p *process) Read(data []byte) (int, error)  { return p.output.Read(data) }
func (p *process) Write(data []byte) (int, error) { return p.input.Write(data) }

func (p *process) replied() { p.group.returnTerminal() }

// finish closes the program's input, which is its cue to end, and gives it time to.
func (p *process) finish() {
	interrupt := p.Interrupt
	if closedWithin(interrupt, 0) {
		interrupt = nil // that one ended the run, and was not meant for this wait
	}
	p.finishing.Store(true)
	discard(p.input)
	notice := time.AfterFunc(shortWait, func() {
		if !closedWithin(p.exited, 0) {
			_, _ = fmt.Fprintf(p.Stderr, "bundlekit: waiting up to %v for %s to end; Ctrl-C ends it now\n", p.ExitLimit, p.Args[0])
		}
	})
	defer notice.Stop()

	select {
	case <-p.gone:
		if p.failure != nil {
			p.warn(fmt.Sprintf("failed after its input ended (%v)", p.failure))
		}
	case <-interrupt:
		p.force("was still running when the command was interrupted, and is ended by force")
	case <-time.After(p.ExitLimit):
		p.force(fmt.Sprintf("was still running %v after its input ended, and is ended by force; --exit-limit gives it longer", p.ExitLimit))
	}
	p.stop()
}

// stop ends the group now, and unblocks any read or write.
func (p *process) stop() {
	p.force("")
	closedWithin(p.gone, 2*grace)
	discard(p.input, p.output)
}

// force asks all of the group to end, and kills what has not after the grace. Only
// the first call acts. Its warning may be empty where the user gets an error.
func (p *process) force(warning string) {
	p.forcing.Do(func() {
		if !p.group.alive() {
			return
		}
		if warning != "" {
			p.warn(warning)
		}
		if p.group.terminate(); !p.emptyWithin(grace) {
			p.warn(fmt.Sprintf("did not end within %v of being told to, and is killed", grace))
			p.group.kill()
		}
	})
}

func (p *process) warn(what string) { p.Warn("the program " + p.Args[0] + " " + what) }

// emptyWithin reports whether the last process of the group ends in time.
func (p *process) emptyWithin(limit time.Duration) bool {
	for end := time.Now().Add(limit); p.group.alive(); time.Sleep(pollInterval) {
		if time.Now().After(end) {
			return false
		}
	}
	return true
}

func closedWithin(event <-chan struct{}, limit time.Duration) bool {
	select {
	case <-event:
	case <-time.After(limit):
	}
	select {
	case <-event:
		return true
	default:
		return false
	}
}

func (p *process) fate(bool) error {
	if !closedWithin(p.exited, 2*grace) {
		return errors.New("the program closed its output")
	}
	if errors.Is(p.failure, errCtrlC) {
		closedWithin(p.Interrupt, grace) // the signal has been passed on
	}
	return fmt.Errorf("the program ended (%w)", cmp.Or(p.failure, errors.New("exit status 0")))
}

// discard closes pipes and terminals, which hold nothing that a failed close could lose.
func discard(files ...*os.File) {
	for _, file := range files {
		_ = file.Close()
	}
}
