package program

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/bundlekit/bundlekit/solvers"
)

// Version is that of the protocol.
const Version = 1

// patience is how long a first reply may take before the user gets a hint.
const patience = 10 * time.Second

const flushHint = "a program must flush its output after each reply"

// Command says how to run a program.
type Command struct {
	Args       []string      // the program and its arguments
	Dir        string        // the folder to run it in; default the current one
	N          int           // the number of variables
	Greet      bool          // speak the full form
	ReplyLimit time.Duration // the wall time for one reply; 0 for none
	ExitLimit  time.Duration // the wall time to end in, once its input has
	Stderr     io.Writer     // takes the program's messages and hints, from any goroutine

	Warn      func(message string) // hears once of each way in which a copy ends badly
	Interrupt <-chan struct{}      // closing it cuts the ExitLimit short

	// With no Args, requests go to Out and replies come from In, as text.
	In  io.Reader
	Out io.Writer
}

// peer is the other side of a conversation.
type peer interface {
	io.ReadWriter
	replied()                 // tells it that a reply is complete
	finish()                  // ends it in good order
	stop()                    // ends it now, and unblocks a read
	fate(midReply bool) error // says why its output has ended
}

// encoding is how numbers travel.
type encoding interface {
	expected(Shape) string
	appendRequest(request []byte, x []float64) []byte
	// readReply fills reply, and returns the bytes that came, for messages.
	readReply(r *bufio.Reader, reply []float64) (came []byte, err error)
}

// conversation is one running copy of a program. Any error ends it.
type conversation struct {
	Command
	peer     peer
	output   *bufio.Reader
	shape    Shape
	encoding encoding
	request  []byte
	heard    bool // some reply has come
}

func converse(ctx context.Context, command Command) (c *conversation, err error) {
	const bufferBytes = 64 << 10
	c = &conversation{Command: command, shape: Shape{N: command.N}, encoding: &text{}}
	if len(command.Args) == 0 {
		c.peer, c.heard = newCaller(command.In, command.Out), true
	} else if c.peer, err = startProcess(command); err != nil {
		return nil, fmt.Errorf("the program cannot be started: %w", err)
	}
	c.output = bufio.NewReaderSize(c.peer, bufferBytes)
	if command.Greet {
		err = c.greet(ctx)
	}
	return c, err
}

// greet learns the program's encoding and its numbers of constraints.
func (c *conversation) greet(ctx context.Context) error {
	c.request = fmt.Appendf(nil, "bundlekit %d %d\n", Version, c.N)
	expected := func() string {
		return fmt.Sprintf(`the greeting "bundlekit %d text|binary INEQUALITIES EQUALITIES"`, Version)
	}
	return c.exchange(ctx, expected, func() ([]byte, error) {
		line, err := readLine(c.output, nil, lineAllowance)
		if err == nil {
			err = c.adopt(strings.Fields(string(line)))
		}
		return line, err
	})
}

func (c *conversation) adopt(greeting []string) error {
	switch {
	case len(greeting) >= 2 && greeting[0] == "bundlekit" && greeting[1] != strconv.Itoa(Version):
		return errors.New("the program speaks another version of the protocol")
	case len(greeting) != 5 || greeting[0] != "bundlekit":
		return errors.New("the reply is no greeting")
	case greeting[2] == "binary" && len(c.Args) == 0:
		return errors.New("ask and tell is in text only")
	case greeting[2] == "binary":
		c.encoding = &packed{}
	case greeting[2] != "text":
		return errors.New("the encoding is unknown")
	}
	for i, count := range []*int{&c.shape.Inequalities, &c.shape.Equalities} {
		var err error
		if *count, err = strconv.Atoi(greeting[3+i]); err != nil || *count < 0 {
			return errors.New("a count of constraints is not a whole number of 0 or more")
		}
	}
	return c.shape.Check()
}

func (c *conversation) answer(ctx context.Context, x, reply []float64) error {
	c.request = c.encoding.appendRequest(c.request[:0], x)
	return c.exchange(ctx, func() string { return c.encoding.expected(c.shape) },
		func() ([]byte, error) { return c.encoding.readReply(c.output, reply) })
}

// exchange sends the request while it reads the reply, so that neither side can
// block the other on a full pipe. The end of ctx stops the program.
func (c *conversation) exchange(ctx context.Context, expected func() string, read func() ([]byte, error)) error {
	if c.ReplyLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, c.ReplyLimit, fmt.Errorf("the limit of %v for one reply has passed", c.ReplyLimit))
		defer cancel()
	}
	spare := context.AfterFunc(ctx, c.peer.stop)
	defer spare()
	quiet := func() bool { return false }
	if !c.heard {
		quiet = time.AfterFunc(patience, c.hint).Stop
	}
	sent := make(chan struct{})
	go func() {
		_, _ = c.peer.Write(c.request) // a program that has ended shows in the read
		close(sent)
	}()

	came, err := read()
	quiet()
	if err == nil && c.output.Buffered() > 0 {
		came, _ = c.output.Peek(c.output.Buffered())
		err = errors.New("more output follows the reply")
	}
	if err == nil {
		<-sent
		c.heard = true
		c.peer.replied()
		return nil
	}
	if err = c.explain(ctx, err, expected(), came); errors.Is(err, solvers.ErrStop) && spare() {
		c.peer.finish()
	}
	c.peer.stop()
	<-sent
	return err
}

// explain says what went wrong, what was expected and what came.
func (c *conversation) explain(ctx context.Context, err error, expected string, came []byte) error {
	got := "nothing"
	if len(came) > 0 {
		got = quote(came)
	}
	if ctx.Err() == nil && (errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)) {
		err = c.peer.fate(len(came) > 0)
	}
	switch {
	case errors.Is(ctx.Err(), context.Canceled):
		return ctx.Err()
	case ctx.Err() != nil:
		if err = context.Cause(ctx); !c.heard {
			got += " (" + flushHint + ")"
		}
	}
	return fmt.Errorf("%w; expected %s, and got %s", err, expected, got)
}

func (c *conversation) hint() {
	_, _ = fmt.Fprintf(c.Stderr, "bundlekit: still waiting for the first reply of %s; %s\n", c.Args[0], flushHint)
}
