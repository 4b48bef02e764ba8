package main

import (
	"bytes"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

// solveDual solves the dual problem of a square picture by projected gradients: it
// maximizes ½‖noisy‖² − ½‖u‖² over u = noisy + div p with every ‖p‖ ≤ weight. Any
// such value is a lower bound on the objective.
func solveDual(noisy []float64, side int, weight float64) (u []float64, bound float64) {
	u = slices.Clone(noisy)
	px, py := make([]float64, len(u)), make([]float64, len(u))
	for range 3000 {
		for i := range u {
			if i%side < side-1 {
				px[i] += (u[i+1] - u[i]) / 5
			}
			if i/side < side-1 {
				py[i] += (u[i+side] - u[i]) / 5
			}
			shrink := max(1, math.Hypot(px[i], py[i])/weight)
			px[i], py[i] = px[i]/shrink, py[i]/shrink
		}
		for i := range u {
			u[i] = noisy[i] + px[i] + py[i]
			if i%side > 0 {
				u[i] -= px[i-1]
			}
			if i >= side {
				u[i] -= py[i-side]
			}
		}
	}
	return u, (floats.Dot(noisy, noisy) - floats.Dot(u, u)) / 2
}

func TestAgreesWithTheDual(t *testing.T) {
	const side, weight = 32, 0.12
	noisy := drawScene(side).withNoise(0.1).channels[0]
	result, err := denoise(t.Context(), noisy, side, weight, 1000)
	require.NoError(t, err)
	u, bound := solveDual(noisy, side, weight)
	assert.GreaterOrEqual(t, result.F, bound)
	assert.InEpsilon(t, bound, result.F, 5e-3)
	assert.InDeltaSlice(t, u, result.X, 0.02)
}

func TestWritesACleanerPicture(t *testing.T) {
	o := options{out: filepath.Join(t.TempDir(), "new"), side: 100, weight: 0.12, evaluations: 200}
	var progress strings.Builder
	require.NoError(t, run(io.Discard, &progress, o))
	assert.Greater(t, strings.Count(progress.String(), "%"), 3)

	quality := func(name string) float64 {
		p, err := read(filepath.Join(o.out, name))
		require.NoError(t, err)
		require.Len(t, p.channels, 1)
		return psnr(p.channels[0], drawScene(o.side).channels[0])
	}
	assert.Greater(t, quality("after.png"), quality("before.png")+6)
}

func save(t *testing.T, name string, encode func(io.Writer) error) string {
	var content bytes.Buffer
	require.NoError(t, encode(&content))
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, content.Bytes(), 0o644))
	return path
}

func TestKeepsShapeColourAndTransparency(t *testing.T) {
	for _, size := range []image.Point{{12, 5}, {1, 7}, {1, 1}} {
		img := image.NewNRGBA(image.Rectangle{Max: size})
		img.Pix = slices.Repeat([]uint8{200, 100, 40, 250}, size.X*size.Y)
		for alpha, path := range map[uint8]string{
			250: save(t, "a.png", func(w io.Writer) error { return png.Encode(w, img) }),
			255: save(t, "a.jpg", func(w io.Writer) error { return jpeg.Encode(w, img, nil) }),
		} {
			out := t.TempDir()
			require.NoError(t, run(io.Discard, io.Discard, options{in: path, out: out, weight: 0.1, evaluations: 50}))
			p, err := read(filepath.Join(out, "after.png"))
			require.NoError(t, err)
			assert.Equal(t, size.X, p.width)
			assert.Equal(t, slices.Repeat([]uint8{alpha}, size.X*size.Y), p.alpha)
			for c, channel := range p.channels {
				assert.InDelta(t, img.Pix[c], 255*channel[0], 8)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	blank := func(name string, width, height int) string {
		return save(t, name, func(w io.Writer) error { return png.Encode(w, image.NewGray(image.Rect(0, 0, width, height))) })
	}
	own, cut := blank("after.png", 4, 4), blank("cut.png", 4, 4)
	require.NoError(t, os.Truncate(cut, 45))
	for want, o := range map[string]options{
		"-weight is -1":   {weight: -1},
		"absent.png":      {weight: 1, in: "absent.png"},
		"PNG or JPEG":     {weight: 1, in: "main.go"},
		"is damaged":      {weight: 1, in: cut},
		"3000×2000":       {weight: 1, in: blank("large.png", 3000, 2000)},
		"would overwrite": {weight: 1, in: own},
	} {
		o.out, o.evaluations = filepath.Dir(own), 1
		assert.ErrorContains(t, run(io.Discard, io.Discard, o), want)
	}
}
