// Package disk writes files so that a kill or a full disk leaves no half of one,
// and keeps two processes from writing the same file.
package disk
