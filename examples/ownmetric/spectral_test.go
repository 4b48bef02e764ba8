package main

import (
	"testing"

	"github.com/bundlekit/bundlekit/conformance"
)

func TestSpectral(t *testing.T) { conformance.Metric(t, Spectral{}) }
