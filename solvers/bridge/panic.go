package bridge

import (
	"fmt"
	"runtime/debug"
)

// panicError describes a panic that was just recovered, with its stack.
func panicError(who string, cause any) error {
	err, ok := cause.(error)
	if !ok {
		err = fmt.Errorf("%v", cause)
	}
	return fmt.Errorf("bridge: %s panicked: %w\n%s", who, err, debug.Stack())
}
