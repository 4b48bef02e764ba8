package solvers

import "testing"

// LimitCheckpoints lowers the size at which a log is condensed, for one test.
func LimitCheckpoints(t *testing.T, bytes int64) {
	usual := maxCheckpointBytes
	maxCheckpointBytes = bytes
	t.Cleanup(func() { maxCheckpointBytes = usual })
}
