//go:build !purego

package dsp

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func kernelName() string {
	if hasAVX2 {
		return "AVX2/FMA"
	}
	return "portable"
}

// whole is how much of a length the assembly takes, in steps of a power of two.
func whole(length, step int) int {
	if !hasAVX2 {
		return 0
	}
	return length &^ (step - 1)
}

func fastConvertInt8(dst []float32, src []byte, flip byte, offset float32) int {
	n := whole(len(dst), 16)
	if n > 0 {
		convertInt8AVX2(&dst[0], &src[0], n, uint32(flip)*0x01010101, offset/128, 1.0/128)
	}
	return n
}

func fastConvertInt16(dst []float32, src []byte) int {
	n := whole(len(dst), 8)
	if n > 0 {
		convertInt16AVX2(&dst[0], &src[0], n, 1.0/32768)
	}
	return n
}

func fastRotate(dst, src []complex64, lanes *[rotateLanes]complex64, stride complex64) int {
	n := whole(len(dst), rotateLanes)
	if n > 0 {
		rotateAVX2(&dst[0], &src[0], n, lanes, real(stride), imag(stride))
	}
	return n
}

func fastCorrelate(dst, x, taps []complex64) int {
	n := whole(len(dst), 16)
	if n > 0 {
		correlateAVX2(&dst[0], &x[0], n, &taps[0], len(taps))
	}
	return n
}

func fastDot(a, b []complex64) (sum complex64, n int) {
	if n = whole(len(a), 8); n > 0 {
		dotAVX2(&sum, &a[0], &b[0], n)
	}
	return sum, n
}

func fastAddScaled(dst, src []complex64, gain float32) int {
	n := whole(len(dst), 4)
	if n > 0 {
		addScaledAVX2(&dst[0], &src[0], n, gain)
	}
	return n
}

func fastMulConj(dst, a, b []complex64) int {
	n := whole(len(dst), 4)
	if n > 0 {
		mulConjAVX2(&dst[0], &a[0], &b[0], n)
	}
	return n
}

func fastDecide(dst, src []complex64, level float32) int {
	n := whole(len(dst), 4)
	if n > 0 {
		decideAVX2(&dst[0], &src[0], n, level)
	}
	return n
}

func fastSigns(dst []byte, src []complex64) int {
	n := whole(len(dst), 1)
	if n > 0 {
		signsAVX2(&dst[0], &src[0], n)
	}
	return n
}

func fastMeasure(x []complex64) (levels Levels, n int) {
	if n = whole(len(x), 8); n > 0 {
		measureAVX2(&levels, &x[0], n)
	}
	return levels, n
}

func fastSubtract(x []complex64, offset complex64) int {
	n := whole(len(x), 4)
	if n > 0 {
		subtractAVX2(&x[0], n, &offset)
	}
	return n
}

func fastPolyphase(dst, x []complex64, f *Filter, position, step Position) int {
	n := whole(len(dst), 2)
	if n > 0 {
		polyphaseAVX2(&dst[0], n, &x[0], &f.bank[0], f.taps, f.phaseShift, position, step)
	}
	return n
}

//go:noescape
func convertInt8AVX2(dst *float32, src *byte, n int, flip uint32, offset, scale float32)

//go:noescape
func convertInt16AVX2(dst *float32, src *byte, n int, scale float32)

//go:noescape
func rotateAVX2(dst, src *complex64, n int, lanes *[rotateLanes]complex64, strideRe, strideIm float32)

//go:noescape
func correlateAVX2(dst, x *complex64, n int, taps *complex64, tapCount int)

//go:noescape
func dotAVX2(sum, a, b *complex64, n int)

//go:noescape
func addScaledAVX2(dst, src *complex64, n int, gain float32)

//go:noescape
func mulConjAVX2(dst, a, b *complex64, n int)

//go:noescape
func decideAVX2(dst, src *complex64, n int, level float32)

//go:noescape
func signsAVX2(dst *byte, src *complex64, n int)

//go:noescape
func measureAVX2(levels *Levels, x *complex64, n int)

//go:noescape
func subtractAVX2(x *complex64, n int, offset *complex64)

//go:noescape
func polyphaseAVX2(dst *complex64, n int, x *complex64, bank *float32, taps, phaseShift int, position, step Position)
