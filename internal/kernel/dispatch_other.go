//go:build !(amd64 || arm64) || purego

package kernel

func supported() []*routines { return []*routines{&portable} }

func dot(a, b []float64) float64 { return dotPortable(a, b) }

func axpy(y []float64, a float64, x []float64) { axpyPortable(y, a, x) }
