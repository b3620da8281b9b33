package message

// RADSLTap reads the real or the imaginary part of a precoder's tap, as the AOC sends it:
// 24 bits of two's complement, whose top bit weighs -2 (T1 TR-59 Table 21).
func RADSLTap(octets [3]byte) float32 {
	whole := int32(int8(octets[0]))<<16 | int32(octets[1])<<8 | int32(octets[2])
	return float32(whole) / (1 << 22)
}
