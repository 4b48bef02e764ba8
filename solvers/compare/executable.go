package compare

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"
)

// executable returns a digest of the running program, which changes with any of its
// code. If the program cannot be read, the digest is random, and so matches no other.
var executable = sync.OnceValue(func() string {
	sum := sha256.New()
	if err := copyExecutable(sum); err != nil {
		return digest([]byte(rand.Text()))
	}
	return digest(sum.Sum(nil))
})

func copyExecutable(to io.Writer) error {
	file, err := openExecutable()
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // only read
	_, err = io.Copy(to, file)
	return err
}

func openExecutable() (*os.File, error) {
	if runtime.GOOS == "linux" {
		return os.Open("/proc/self/exe") // the running one, even after a new build has replaced it
	}
	path, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return os.Open(path)
}

// checkExecutables refuses a row that would stand in for a run which another
// executable planned and has not made.
func (m *merger) checkExecutables() error {
	executables := map[string]string{} // by experiment; empty if not recorded
	for _, p := range m.plans {
		executables[p.ID] = p.Executable
	}
	for _, p := range m.plans {
		for _, s := range p.slots() {
			kept, found := m.origins[s.key]
			if !found || m.made[madeRun{p.ID, s.key}] {
				continue
			}
			if id := m.Results[kept.index].Experiment; id != "" && executables[id] != p.Executable {
				return fmt.Errorf("%s is not from the executable that ran the rest of its grid; make all shards with one build, or %s", kept.place, keepApart)
			}
		}
	}
	if builds := distinct(m.plans, func(p plan) string { return p.Executable }); len(builds) > 1 {
		m.Notes = append(m.Notes, fmt.Sprintf("the rows come from %d executables, whose code may differ", len(builds)))
	}
	return nil
}
