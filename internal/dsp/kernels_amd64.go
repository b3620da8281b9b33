//go:build !purego

package dsp

import "golang.org/x/sys/cpu"

var (
	hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	// hasAVX512 widens the filters. Asking for VBMI2 leaves out the first processors
	// with AVX-512, which lower their clock for it.
	hasAVX512 = hasVectors && cpu.X86.HasAVX512F && cpu.X86.HasAVX512VBMI2
)

func vectorName() string {
	if hasAVX512 {
		return "AVX-512, AVX2/FMA"
	}
	return "AVX2/FMA"
}
