// Package program makes another process the oracle. It speaks the protocol of
// docs/programs.md over the process's standard input and output, and sees to it
// that neither the process nor its children outlive their use.
package program
