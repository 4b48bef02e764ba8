package main

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	_ "image/jpeg" // for image.Decode
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// maxPixels keeps a run within a few gigabytes.
const maxPixels = 5_000_000

// picture holds one grey channel, or red, green and blue: row by row, from 0 to 1.
type picture struct {
	width    int
	channels [][]float64
	alpha    []uint8 // nil if opaque
}

func read(path string) (picture, error) {
	file, err := os.Open(path)
	if err != nil {
		return picture{}, err
	}
	defer file.Close() //nolint:errcheck // only read

	var header bytes.Buffer
	size, _, err := image.DecodeConfig(io.TeeReader(file, &header))
	if err != nil {
		return picture{}, fmt.Errorf("%s is not a readable PNG or JPEG: %w", path, err)
	}
	if pixels := int64(size.Width) * int64(size.Height); pixels < 1 || pixels > maxPixels {
		return picture{}, fmt.Errorf("%s has %d×%d pixels; it must have from 1 to %d", path, size.Width, size.Height, maxPixels)
	}
	img, _, err := image.Decode(io.MultiReader(&header, file))
	if err != nil {
		return picture{}, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return split(img), nil
}

func split(img image.Image) picture {
	bounds := img.Bounds()
	p := picture{width: bounds.Dx(), channels: make([][]float64, 3)}
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			pixel := color.NRGBAModel.Convert(img.At(x, y)).(color.NRGBA)
			for c, level := range [...]uint8{pixel.R, pixel.G, pixel.B} {
				p.channels[c] = append(p.channels[c], float64(level)/255)
			}
			p.alpha = append(p.alpha, pixel.A)
		}
	}
	if slices.Equal(p.channels[0], p.channels[1]) && slices.Equal(p.channels[0], p.channels[2]) {
		p.channels = [][]float64{p.channels[0]}
	}
	return p
}

// write saves the picture as a PNG, and makes its folder if need be.
func (p picture) write(path string) error {
	pixels := len(p.channels[0])
	img := image.NewNRGBA(image.Rect(0, 0, p.width, pixels/p.width))
	for i := range pixels {
		for c := range 3 {
			img.Pix[4*i+c] = uint8(255*clamp(p.channels[c%len(p.channels)][i]) + 0.5)
		}
		if img.Pix[4*i+3] = 255; p.alpha != nil {
			img.Pix[4*i+3] = p.alpha[i]
		}
	}
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, img); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, encoded.Bytes(), 0o644)
}

func clamp(level float64) float64 { return min(max(level, 0), 1) }
