// Package program makes another process the oracle, or the solver. It speaks the protocols of
// docs/programs.md and docs/rivals.md over the process's standard input and output, and sees to it
// that neither the process nor its children outlive their use.
package program
