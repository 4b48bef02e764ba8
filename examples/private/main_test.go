package main

import (
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// bayesAccuracy is that of the rule behind the labels, from the angle between the
// score with and without its noise. No classifier does better.
func bayesAccuracy() float64 {
	signal := 0.0
	for j := range dim {
		signal = math.Hypot(signal, math.Cos(float64(j)))
	}
	return 1 - math.Atan2(0.5, signal)/math.Pi
}

func TestAccuracyRisesToTheBestPossibleAsPrivacyFalls(t *testing.T) {
	trial := trial{train: generate(size, 1), test: generate(10_000, 2), runs: 2}
	for _, c := range contenders {
		k := knobs{passes: c.passes[2], step: c.steps[2], clip: c.clips[0], share: c.shares[1]}
		loose, err := trial.score(c.train, 10, k)
		require.NoError(t, err)
		assert.InDelta(t, bayesAccuracy(), loose.mean, 0.02, c.name)
		strict, err := trial.score(c.train, 0.02, k)
		require.NoError(t, err)
		assert.Less(t, strict.mean, loose.mean-0.05, c.name)
		assert.Len(t, c.grid(), len(contenders[0].grid()), "equal tuning")
	}
}

func TestWritesTheTableAndThePlot(t *testing.T) {
	small := trial{train: generate(100, 1), test: generate(100, 2), runs: 2}
	var text strings.Builder
	out := filepath.Join(t.TempDir(), "new")
	require.NoError(t, run(&text, out, []float64{1}, small, small))
	assert.Contains(t, text.String(), "highest: ")
	assert.Contains(t, text.String(), "does not cover")

	content, err := os.ReadFile(filepath.Join(out, "accuracy.png"))
	require.NoError(t, err)
	_, err = png.Decode(strings.NewReader(string(content)))
	assert.NoError(t, err)
}
