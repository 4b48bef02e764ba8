//go:build !purego

// The NEON loops over whole lines of eight floats, which are four registers each.
// routines_arm64.go gives their contracts, and dispatch_arm64.go does what is left over.

#include "textflag.h"

// The four lines of sums in V16 to V31.
#define ZERO(a, b, c, d) \
	VEOR a.B16, a.B16, a.B16; VEOR b.B16, b.B16, b.B16; VEOR c.B16, c.B16, c.B16; VEOR d.B16, d.B16, d.B16
#define ZERO_SUMS \
	ZERO(V16, V17, V18, V19); ZERO(V20, V21, V22, V23); ZERO(V24, V25, V26, V27); ZERO(V28, V29, V30, V31)
#define LOAD(p, a, b, c, d) VLD1.P 64(p), [a.D2, b.D2, c.D2, d.D2]
#define STORE(p, a, b, c, d) VST1.P [a.D2, b.D2, c.D2, d.D2], 64(p)
#define STORE_SUMS(p) \
	STORE(p, V16, V17, V18, V19); STORE(p, V20, V21, V22, V23); STORE(p, V24, V25, V26, V27); STORE(p, V28, V29, V30, V31)

// PRODUCTS adds line a times line b to line s, and SCALED line a times the number w.
#define PRODUCTS(a0, a1, a2, a3, b0, b1, b2, b3, s0, s1, s2, s3) \
	VFMLA a0.D2, b0.D2, s0.D2; VFMLA a1.D2, b1.D2, s1.D2; VFMLA a2.D2, b2.D2, s2.D2; VFMLA a3.D2, b3.D2, s3.D2
#define SCALED(a0, a1, a2, a3, w, s0, s1, s2, s3) PRODUCTS(a0, a1, a2, a3, w, w, w, w, s0, s1, s2, s3)

// ADDRESS sets p to the address of list[k][i], for the index i in R0.
#define ADDRESS(list, k, p) MOVD (8*k)(list), p; ADD R0<<3, p
#define REPEAT(count, label) SUB $1, count; CBNZ count, label

#define DOT(s0, s1, s2, s3) \
	LOAD(R1, V0, V1, V2, V3); LOAD(R2, V4, V5, V6, V7); PRODUCTS(V0, V1, V2, V3, V4, V5, V6, V7, s0, s1, s2, s3)

// func dotLines(sums *tile, a, b *float64, fours int)
TEXT ·dotLines(SB), NOSPLIT, $0-32
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD fours+24(FP), R3
	ZERO_SUMS

next:
	DOT(V16, V17, V18, V19)
	DOT(V20, V21, V22, V23)
	DOT(V24, V25, V26, V27)
	DOT(V28, V29, V30, V31)
	REPEAT(R3, next)
	MOVD sums+0(FP), R0
	STORE_SUMS(R0)
	RET

// func axpyLines(y *float64, a float64, x *float64, lines int)
TEXT ·axpyLines(SB), NOSPLIT, $0-32
	MOVD  y+0(FP), R0
	FMOVD a+8(FP), F8
	MOVD  x+16(FP), R1
	MOVD  lines+24(FP), R2
	VDUP  V8.D[0], V8.D2

next:
	VLD1 (R0), [V4.D2, V5.D2, V6.D2, V7.D2]
	LOAD(R1, V0, V1, V2, V3)
	SCALED(V0, V1, V2, V3, V8, V4, V5, V6, V7)
	STORE(R0, V4, V5, V6, V7)
	REPEAT(R2, next)
	RET

// Adding to −0 leaves every product as it is, so the first term is a plain multiplication.
#define MINUS_ZERO(a, b, c, d) VDUP R9, a.D2; VDUP R9, b.D2; VDUP R9, c.D2; VDUP R9, d.D2
#define FIRST_ROW MOVD R2, R6; MOVD R3, R7; MOVD R4, R8
#define NEXT_ROW MOVD.P 8(R7), R10; ADD R0<<3, R10; VLD1R.P 8(R6), [V8.D2]
#define TERM(p, w, s0, s1, s2, s3) LOAD(p, V0, V1, V2, V3); SCALED(V0, V1, V2, V3, w, s0, s1, s2, s3)

// func combineLines(dst, coef *float64, rows **float64, count, from, lines int)
TEXT ·combineLines(SB), NOSPLIT, $0-48
	MOVD dst+0(FP), R1
	MOVD coef+8(FP), R2
	MOVD rows+16(FP), R3
	MOVD count+24(FP), R4
	MOVD from+32(FP), R0
	MOVD lines+40(FP), R5
	ADD  R0<<3, R1
	MOVD $(1<<63), R9

four:
	CMP $4, R5
	BLT one
	MINUS_ZERO(V16, V17, V18, V19)
	MINUS_ZERO(V20, V21, V22, V23)
	MINUS_ZERO(V24, V25, V26, V27)
	MINUS_ZERO(V28, V29, V30, V31)
	FIRST_ROW

fourRow:
	NEXT_ROW
	TERM(R10, V8, V16, V17, V18, V19)
	TERM(R10, V8, V20, V21, V22, V23)
	TERM(R10, V8, V24, V25, V26, V27)
	TERM(R10, V8, V28, V29, V30, V31)
	REPEAT(R8, fourRow)
	STORE_SUMS(R1)
	ADD $32, R0
	SUB $4, R5
	B   four

one:
	CBZ R5, done
	MINUS_ZERO(V16, V17, V18, V19)
	FIRST_ROW

oneRow:
	NEXT_ROW
	TERM(R10, V8, V16, V17, V18, V19)
	REPEAT(R8, oneRow)
	STORE(R1, V16, V17, V18, V19)
	ADD $8, R0
	SUB $1, R5
	B   one

done:
	RET

// func accumulateLines(dst, coef *float64, rows **float64, from, lines int)
TEXT ·accumulateLines(SB), NOSPLIT, $0-40
	MOVD  dst+0(FP), R1
	MOVD  coef+8(FP), R2
	MOVD  rows+16(FP), R3
	MOVD  from+24(FP), R0
	MOVD  lines+32(FP), R8
	ADD   R0<<3, R1
	VLD4R (R2), [V8.D2, V9.D2, V10.D2, V11.D2]
	ADDRESS(R3, 0, R4)
	ADDRESS(R3, 1, R5)
	ADDRESS(R3, 2, R6)
	ADDRESS(R3, 3, R7)

next:
	VLD1 (R1), [V4.D2, V5.D2, V6.D2, V7.D2]
	TERM(R4, V8, V4, V5, V6, V7)
	TERM(R5, V9, V4, V5, V6, V7)
	TERM(R6, V10, V4, V5, V6, V7)
	TERM(R7, V11, V4, V5, V6, V7)
	STORE(R1, V4, V5, V6, V7)
	REPEAT(R8, next)
	RET

// ROW adds a line of row p times the column's, in V4 to V7, to line s.
#define ROW(p, s0, s1, s2, s3) LOAD(p, V0, V1, V2, V3); PRODUCTS(V0, V1, V2, V3, V4, V5, V6, V7, s0, s1, s2, s3)

// func dots1Lines(sums *tile, rows, cols **float64, from, lines int)
TEXT ·dots1Lines(SB), NOSPLIT, $0-40
	MOVD rows+8(FP), R1
	MOVD cols+16(FP), R2
	MOVD from+24(FP), R0
	MOVD lines+32(FP), R8
	ADDRESS(R2, 0, R3)
	ADDRESS(R1, 0, R4)
	ADDRESS(R1, 1, R5)
	ADDRESS(R1, 2, R6)
	ADDRESS(R1, 3, R7)
	ZERO_SUMS

next:
	LOAD(R3, V4, V5, V6, V7)
	ROW(R4, V16, V17, V18, V19)
	ROW(R5, V20, V21, V22, V23)
	ROW(R6, V24, V25, V26, V27)
	ROW(R7, V28, V29, V30, V31)
	REPEAT(R8, next)
	MOVD sums+0(FP), R0
	STORE_SUMS(R0)
	RET

// func dots2Lines(sums *tile, rows, cols **float64, from, lines int)
TEXT ·dots2Lines(SB), NOSPLIT, $0-40
	MOVD rows+8(FP), R1
	MOVD cols+16(FP), R2
	MOVD from+24(FP), R0
	MOVD lines+32(FP), R8
	ADDRESS(R2, 0, R4)
	ADDRESS(R2, 1, R5)
	ADDRESS(R1, 0, R6)
	ADDRESS(R1, 1, R7)
	ZERO_SUMS

next:
	LOAD(R4, V4, V5, V6, V7)
	LOAD(R5, V8, V9, V10, V11)
	ROW(R6, V16, V17, V18, V19)
	PRODUCTS(V0, V1, V2, V3, V8, V9, V10, V11, V24, V25, V26, V27)
	ROW(R7, V20, V21, V22, V23)
	PRODUCTS(V0, V1, V2, V3, V8, V9, V10, V11, V28, V29, V30, V31)
	REPEAT(R8, next)
	MOVD sums+0(FP), R0
	STORE_SUMS(R0)
	RET

// UPDATE adds ai times the line of b, and then bi times that of a, to a line of the matrix.
#define UPDATE(ai, bi) \
	VLD1 (R0), [V0.D2, V1.D2, V2.D2, V3.D2]; \
	SCALED(V8, V9, V10, V11, ai, V0, V1, V2, V3); SCALED(V4, V5, V6, V7, bi, V0, V1, V2, V3); STORE(R0, V0, V1, V2, V3)

// func updateTiles(m *tile, a, b *float64, top, tiles int)
TEXT ·updateTiles(SB), NOSPLIT, $0-40
	MOVD  m+0(FP), R0
	MOVD  a+8(FP), R1
	MOVD  b+16(FP), R2
	MOVD  top+24(FP), R3
	MOVD  tiles+32(FP), R4
	ADD   R3<<3, R1, R5
	ADD   R3<<3, R2, R6
	VLD4R (R5), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD4R (R6), [V20.D2, V21.D2, V22.D2, V23.D2]

next:
	LOAD(R1, V4, V5, V6, V7)
	LOAD(R2, V8, V9, V10, V11)
	UPDATE(V16, V20)
	UPDATE(V17, V21)
	UPDATE(V18, V22)
	UPDATE(V19, V23)
	REPEAT(R4, next)
	RET

// MIRRORED is ROW, and adds the same line times xi to that of y.
#define MIRRORED(xi, s0, s1, s2, s3) ROW(R0, s0, s1, s2, s3); SCALED(V0, V1, V2, V3, xi, V8, V9, V10, V11)

// func multiplyTiles(sums, m *tile, x, y *float64, top, tiles int)
TEXT ·multiplyTiles(SB), NOSPLIT, $0-48
	MOVD  m+8(FP), R0
	MOVD  x+16(FP), R1
	MOVD  y+24(FP), R2
	MOVD  top+32(FP), R3
	MOVD  tiles+40(FP), R4
	ADD   R3<<3, R1, R5
	VLD4R (R5), [V12.D2, V13.D2, V14.D2, V15.D2]
	ZERO_SUMS

next:
	LOAD(R1, V4, V5, V6, V7)
	VLD1 (R2), [V8.D2, V9.D2, V10.D2, V11.D2]
	MIRRORED(V12, V16, V17, V18, V19)
	MIRRORED(V13, V20, V21, V22, V23)
	MIRRORED(V14, V24, V25, V26, V27)
	MIRRORED(V15, V28, V29, V30, V31)
	STORE(R2, V8, V9, V10, V11)
	REPEAT(R4, next)
	MOVD sums+0(FP), R0
	STORE_SUMS(R0)
	RET
