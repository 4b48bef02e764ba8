package main

import (
	"math"
	"math/rand/v2"
)

// drawScene draws a square grey landscape, with flat parts, a ramp and thin lines.
func drawScene(side int) picture {
	levels := make([]float64, side*side)
	for i := range levels {
		levels[i] = shade(float64(i%side)/float64(side), float64(i/side)/float64(side))
	}
	return picture{width: side, channels: [][]float64{levels}}
}

// shade is the level at x from the left and y from the top, nearest things first.
func shade(x, y float64) float64 {
	house := math.Abs(x - 0.3)
	switch {
	case x > 0.55 && y > 0.78 && y < 0.88 && math.Mod(x, 0.03) < 0.006: // fence
		return 0.85
	case math.Abs(house-0.06) < 0.025 && math.Abs(y-0.72) < 0.03: // windows
		return 0.2
	case house < 0.13 && y > 0.64 && y < 0.85: // wall
		return 0.8
	case y <= 0.64 && y > 0.5+0.85*house: // roof
		return 0.15
	case y > 0.75+0.04*math.Sin(6*x): // field
		return 0.3
	case y > 0.52+0.08*math.Sin(9*x+1): // hills
		return 0.45
	case math.Hypot(x-0.75, y-0.2) < 0.09: // sun
		return 0.9
	}
	return 0.55 + 0.35*y // sky
}

// withNoise returns a copy of a grey picture with Gaussian noise added.
func (p picture) withNoise(deviation float64) picture {
	random := rand.New(rand.NewPCG(1, 2))
	noisy := make([]float64, len(p.channels[0]))
	for i, level := range p.channels[0] {
		noisy[i] = clamp(level + deviation*random.NormFloat64())
	}
	return picture{width: p.width, channels: [][]float64{noisy}}
}
