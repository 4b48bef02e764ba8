package kernel

import "syscall"

// yieldCore lets another thread have this core. On a busy machine a worker
// often shares one with the caller that it is waiting for.
func yieldCore() {
	_, _, _ = syscall.RawSyscall(syscall.SYS_SCHED_YIELD, 0, 0, 0) // cannot fail
}
