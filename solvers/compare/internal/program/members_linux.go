package program

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

// membersByGroup lists all processes.
func membersByGroup() map[int][]member {
	const state, group, exitCode = 0, 2, 49 // the places in /proc/PID/stat, after the name
	members := map[int][]member{}
	paths, _ := filepath.Glob("/proc/[0-9]*") // the pattern is valid
	for _, path := range paths {
		stat, _ := os.ReadFile(path + "/stat") // fails for a process that has just gone
		fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
		if len(fields) <= exitCode {
			continue
		}
		id, _ := strconv.Atoi(fields[group])
		m := member{zombie: fields[state] == "Z"}
		if code, err := strconv.Atoi(fields[exitCode]); err == nil && fields[state] == "T" {
			m.stoppedBy = syscall.Signal(code)
		}
		members[id] = append(members[id], m)
	}
	return members
}
