//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var avx2Formulas = [formulas]formulaRoutine{productAVX2, restoreAVX2, blendAVX2, blendSquaresAVX2, adamAVX2, coolAVX2, secantAVX2}

var avx2 = routines{
	name:       "avx2",
	combine:    combineAVX2,
	accumulate: accumulateAVX2,
	dots:       []dotsRoutine{dots1AVX2, dots2AVX2, dots3AVX2},
	multiply:   []sweepRoutine{multiply1AVX2},
	update:     []sweepRoutine{update1AVX2},
	formulas:   avx2Formulas,
}

var avx512 = routines{
	name:       "avx512",
	combine:    combineAVX512,
	accumulate: accumulateAVX512,
	dots:       []dotsRoutine{dots1AVX512, dots2AVX512, dots3AVX512, dots4AVX512},
	multiply:   []sweepRoutine{multiply1AVX512, multiply2AVX512},
	update:     []sweepRoutine{update1AVX512, update2AVX512},
	formulas:   avx2Formulas,
}

// supported lists the sets that the processor has, fastest first.
func supported() []*routines {
	var sets []*routines
	if x := &cpu.X86; x.HasAVX2 && x.HasFMA {
		if x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512VL && x.HasBMI2 {
			sets = append(sets, &avx512)
		}
		sets = append(sets, &avx2)
	}
	return append(sets, &portable)
}

// dot and axpy branch, because a call through a function value would move
// their arguments to the heap.

func dot(a, b []float64) float64 {
	switch active {
	case &avx512:
		return dotAVX512(a, b)
	case &avx2:
		return dotAVX2(a, b)
	default:
		return dotPortable(a, b)
	}
}

func axpy(y []float64, a float64, x []float64) {
	switch active {
	case &avx512:
		axpyAVX512(y, a, x)
	case &avx2:
		axpyAVX2(y, a, x)
	default:
		axpyPortable(y, a, x)
	}
}
