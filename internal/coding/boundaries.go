package coding

// FindCodewords looks for three clean codewords in a row, of one length from
// shortest up. The length is 0 if there are none. Only the first four roots count.
func (rs *ReedSolomon) FindCodewords(stream []byte, shortest int) (start, length int) {
	const inARow, longest = 3, 255
	// sums[i] holds the syndromes of the first i bytes, scaled so that a codeword
	// adds nothing: it lies between two equal sums.
	sums := make([]uint32, len(stream)+1)
	// latest has the last place of a sum, by its hash. Few are overwritten within a codeword's length.
	var latest [1 << 13]int32
	for i, octet := range stream {
		sum := sums[i]
		for root := range min(rs.parity, 4) {
			sum ^= uint32(rs.field.mul(octet, rs.field.alpha(-i*(rs.firstRoot+root)))) << (8 * root)
		}
		end := i + 1
		slot := &latest[sum*0x9E3779B1>>19]
		before := int(*slot)
		sums[end], *slot = sum, int32(end)
		if sums[before] != sum || end-before < shortest {
			continue
		}
		// Zeros at the head of a codeword leave the sum alone, so it may have begun earlier.
		for length = end - before; length <= longest && inARow*length <= end && sums[end-length] == sum; length++ {
			if sums[end-2*length] == sum && sums[end-inARow*length] == sum {
				return end - inARow*length, length
			}
		}
	}
	return 0, 0
}
