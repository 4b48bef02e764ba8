package conformance

import (
	"flag"
	"os"
	"runtime/debug"
	"testing"
)

// TestMain seeds the kit's own tests. The flags and the environment variables of
// rapid still override it.
func TestMain(m *testing.M) {
	for name, variable := range map[string][2]string{
		"rapid.seed":       {"RAPID_SEED", "1"},
		"rapid.checks":     {"RAPID_CHECKS", defaultCases},
		"rapid.nofailfile": {"RAPID_NOFAILFILE", "true"},
	} {
		if _, set := os.LookupEnv(variable[0]); !set {
			if err := flag.Set(name, variable[1]); err != nil {
				panic(err)
			}
		}
	}
	debug.SetGCPercent(1600) // The heap is tiny, so that collecting it would take half the time.
	os.Exit(m.Run())
}
