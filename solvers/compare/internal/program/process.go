package program

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"time"
)

// grace is how long a process is given to end, at each step from a closed input
// to a kill.
const grace = time.Second

// process is a running program, in a group with all that it starts.
type process struct {
	input, output *os.File
	group         group
	exited        chan struct{}    // closed once the whole group has been killed
	state         *os.ProcessState // read only after exited
	ending        sync.Once
}

func startProcess(args []string, stderr io.Writer) (*process, error) {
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

	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = theirInput, theirOutput, stderr, grace
	p := &process{input: input, output: output, exited: make(chan struct{})}
	started := make(chan error)
	go p.run(cmd, started)
	if err := <-started; err != nil {
		discard(input, output)
		return nil, err
	}
	return p, nil
}

// run starts the program and waits for it. What it leaves behind is killed, so
// that no orphan keeps its output open.
func (p *process) run(cmd *exec.Cmd, started chan<- error) {
	runtime.LockOSThread() // Linux ties the child's life to the thread that started it
	defer runtime.UnlockOSThread()
	var err error
	p.group, err = startGroup(cmd)
	if started <- err; err != nil {
		return
	}
	_ = cmd.Wait() // the state says how it ended
	p.state = cmd.ProcessState
	p.group.release()
	close(p.exited)
}

func (p *process) Read(data []byte) (int, error)  { return p.output.Read(data) }
func (p *process) Write(data []byte) (int, error) { return p.input.Write(data) }

// finish closes the program's input, which is its cue to end, and then stops it.
func (p *process) finish() {
	discard(p.input)
	p.exitsWithin(grace)
	p.stop()
}

// stop ends the group, by force if need be, and unblocks any read or write.
func (p *process) stop() {
	p.ending.Do(func() {
		if !p.exitsWithin(0) {
			p.group.terminate()
		}
		if !p.exitsWithin(grace) {
			p.group.kill()
			p.exitsWithin(grace)
		}
		discard(p.input, p.output)
	})
}

func (p *process) exitsWithin(limit time.Duration) bool {
	select {
	case <-p.exited:
	case <-time.After(limit):
	}
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

func (p *process) fate(bool) error {
	if p.exitsWithin(2 * grace) {
		return errors.New("the program ended (" + p.state.String() + ")")
	}
	return errors.New("the program closed its output")
}

// discard closes ends of pipes, which hold nothing that a failed close could lose.
func discard(files ...*os.File) {
	for _, file := range files {
		_ = file.Close()
	}
}
