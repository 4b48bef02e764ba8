//go:build race

package conformance

const defaultCases = "5"
