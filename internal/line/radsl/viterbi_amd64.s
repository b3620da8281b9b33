//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// FILL puts 32 bits in every lane.
#define FILL(value, x, y) \
	MOVL         value, AX \
	VMOVD        AX, x     \
	VPBROADCASTD x, y

// BRANCH gives each state the cost of its way in from one row of the lanes.
#define BRANCH(row, dst) \
	VMOVDQU (32*row)(R8), Y4     \
	VMOVDQU (128+32*row)(R8), Y5 \
	VPERMD  Y7, Y4, Y4           \
	VPERMD  Y2, Y5, Y5           \
	VPADDD  Y4, Y5, dst

// A Y register holds the eight subsets' distances, or the eight states' costs. n is above 0.
// func advanceVector(steps *trellisStep, symbols *complex64, n int, squares *squares, costs *[8]uint32, lanes *[9][8]uint32)
TEXT ·advanceVector(SB), NOSPLIT, $0-48
	MOVQ      steps+0(FP), DI
	MOVQ      symbols+8(FP), SI
	MOVQ      n+16(FP), CX
	MOVQ      squares+24(FP), DX
	MOVQ      costs+32(FP), R9
	MOVQ      lanes+40(FP), R8
	VMOVDQU   (R9), Y7
	VPXOR     Y6, Y6, Y6
	FILL($const_squaresPerUnit, X8, Y8)
	VCVTDQ2PS Y8, Y8
	FILL($(const_squaresAcross/2), X9, Y9)
	VCVTDQ2PS Y9, Y9
	FILL($(const_squaresAcross-1), X10, Y10)
	FILL($const_resolution, X11, Y11)
	VCVTDQ2PS Y11, Y11
	FILL($const_farthest, X12, Y12)
	FILL($const_branchMask, X13, Y13)
	VMOVDQU   256(R8), Y14
	VPSLLD    $3, Y14, Y15

loop:
	// The symbol's square.
	VMOVQ      (SI), X0
	VMULPS     X8, X0, X0
	VADDPS     X9, X0, X0
	VCVTTPS2DQ X0, X0
	VPMAXSD    X6, X0, X0
	VPMINSD    X10, X0, X0
	VMOVD      X0, AX
	VPEXTRD    $1, X0, BX
	IMUL3L     $const_squaresAcross, BX, BX
	ADDL       BX, AX
	MOVW       AX, trellisStep_square(DI)
	IMUL3L     $square__size, AX, AX

	// Its distance from each subset.
	VPMOVSXBD    square_i(DX)(AX*1), Y2
	VPMOVSXBD    square_q(DX)(AX*1), Y3
	VCVTDQ2PS    Y2, Y2
	VCVTDQ2PS    Y3, Y3
	VBROADCASTSS (SI), Y0
	VBROADCASTSS 4(SI), Y1
	VSUBPS       Y0, Y2, Y2
	VSUBPS       Y1, Y3, Y3
	VMULPS       Y2, Y2, Y2
	VMULPS       Y3, Y3, Y3
	VADDPS       Y3, Y2, Y2
	VMULPS       Y11, Y2, Y2
	VCVTTPS2DQ   Y2, Y2
	VPMINUD      Y12, Y2, Y2
	VPSLLD       $const_branchBits, Y2, Y2
	VPOR         Y14, Y2, Y2

	// The best way into each state.
	BRANCH(0, Y0)
	BRANCH(1, Y1)
	VPMINUD      Y1, Y0, Y0
	BRANCH(2, Y1)
	BRANCH(3, Y3)
	VPMINUD      Y3, Y1, Y1
	VPMINUD      Y1, Y0, Y0
	VPANDN       Y0, Y13, Y7
	VPOR         Y15, Y7, Y7
	VPAND        Y13, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPACKUSDW    X1, X0, X0
	VPACKUSWB    X0, X0, X0
	VMOVQ        X0, trellisStep_branches(DI)

	ADDQ $8, SI
	ADDQ $trellisStep__size, DI
	DECQ CX
	JNZ  loop

	VMOVDQU Y7, (R9)
	VZEROUPPER
	RET
