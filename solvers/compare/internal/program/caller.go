package program

import (
	"errors"
	"io"

	"github.com/bundlekit/bundlekit/solvers"
)

// caller is the peer that started this process, and owns the loop.
type caller struct {
	*io.PipeReader
	io.Writer
}

// newCaller reads through a pipe, since a read of standard input cannot be interrupted.
func newCaller(in io.Reader, out io.Writer) caller {
	reader, writer := io.Pipe()
	go func() {
		_, err := io.Copy(writer, in)
		writer.CloseWithError(err)
	}()
	return caller{reader, out}
}

func (caller) replied()  {}
func (c caller) stop()   { c.CloseWithError(nil) }
func (c caller) finish() { c.stop() }

func (caller) fate(midReply bool) error {
	if midReply {
		return errors.New("the input ended within a line")
	}
	return solvers.ErrStop
}
