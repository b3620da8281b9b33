package coding

import "encoding/binary"

// MaxParity is the most check bytes that any of the lines uses.
const MaxParity = 16

// ReedSolomon is a systematic code over GF(256), shortened to any length up to
// 255. A codeword's first byte is its highest power, and the parity comes last.
// It is safe for concurrent use.
type ReedSolomon struct {
	field     *field
	parity    int
	firstRoot int
	// multiples[b] is b times the generator without its leading term, as a
	// left-aligned 128-bit register. Division then costs one look-up a byte.
	multiples [256][2]uint64
}

// NewReedSolomon builds the code whose generator has the roots alpha^firstRoot
// to alpha^(firstRoot+parity-1).
func NewReedSolomon(fieldPolynomial, firstRoot, parity int) *ReedSolomon {
	rs := &ReedSolomon{field: newField(fieldPolynomial), parity: parity, firstRoot: firstRoot}
	generator := [MaxParity + 1]byte{1} // highest power first
	for i := range parity {
		for j := i + 1; j > 0; j-- {
			generator[j] ^= rs.field.mul(generator[j-1], rs.field.alpha(firstRoot+i))
		}
	}
	for b := range rs.multiples {
		for j := range parity {
			rs.multiples[b][j/8] |= uint64(rs.field.mul(byte(b), generator[j+1])) << (56 - j%8*8)
		}
	}
	return rs
}

// Parity is the number of check bytes.
func (rs *ReedSolomon) Parity() int { return rs.parity }

func (rs *ReedSolomon) parityOf(message []byte) (parity [MaxParity]byte) {
	var high, low uint64
	for _, octet := range message {
		multiple := &rs.multiples[octet^byte(high>>56)]
		high, low = (high<<8|low>>56)^multiple[0], low<<8^multiple[1]
	}
	binary.BigEndian.PutUint64(parity[:], high)
	binary.BigEndian.PutUint64(parity[8:], low)
	return parity
}

// Encode fills in the parity at the end of a codeword.
func (rs *ReedSolomon) Encode(codeword []byte) {
	split := len(codeword) - rs.parity
	parity := rs.parityOf(codeword[:split])
	copy(codeword[split:], parity[:])
}

// remainder divides a word by the generator. It is zero for a codeword.
func (rs *ReedSolomon) remainder(word []byte) [MaxParity]byte {
	split := len(word) - rs.parity
	rest := rs.parityOf(word[:split])
	for i, octet := range word[split:] {
		rest[i] ^= octet
	}
	return rest
}

// Clean reports whether a word is a codeword as it stands. Short codes find
// random words correctable too often for anything less to prove a lock.
func (rs *ReedSolomon) Clean(word []byte) bool { return rs.remainder(word) == [MaxParity]byte{} }

// Decode corrects a word in place and counts the bytes changed. When ok is false
// the word is left as it was.
func (rs *ReedSolomon) Decode(word []byte) (corrected int, ok bool) {
	rest := rs.remainder(word)
	if rest == [MaxParity]byte{} {
		return 0, true
	}
	var syndromes [MaxParity]byte
	for i := range rs.parity {
		root := rs.field.alpha(rs.firstRoot + i)
		for _, octet := range rest[:rs.parity] {
			syndromes[i] = rs.field.mul(syndromes[i], root) ^ octet
		}
	}
	locator, count := rs.locator(syndromes[:rs.parity])
	if 2*count > rs.parity || !rs.repair(word, syndromes[:rs.parity], locator[:count+1]) {
		return 0, false
	}
	return count, true
}

// locator is the Berlekamp-Massey algorithm. The result is lowest power first.
func (rs *ReedSolomon) locator(syndromes []byte) (locator [MaxParity + 1]byte, degree int) {
	f := rs.field
	locator[0] = 1
	previous, previousDiscrepancy, shift := locator, byte(1), 1
	for n := range syndromes {
		var discrepancy byte
		for i := 0; i <= degree; i++ {
			discrepancy ^= f.mul(locator[i], syndromes[n-i])
		}
		if discrepancy == 0 {
			shift++
			continue
		}
		before, scale := locator, f.div(discrepancy, previousDiscrepancy)
		for i := shift; i < len(locator); i++ {
			locator[i] ^= f.mul(scale, previous[i-shift])
		}
		if shift++; 2*degree <= n {
			degree, previous, previousDiscrepancy, shift = n+1-degree, before, discrepancy, 1
		}
	}
	return locator, degree
}

// repair finds the locator's roots (Chien) and the error values (Forney).
func (rs *ReedSolomon) repair(word, syndromes, locator []byte) bool {
	f, count := rs.field, len(locator)-1
	powers := make([]int, 0, MaxParity)
	for power := 0; power < len(word) && len(powers) < count; power++ {
		if f.evaluate(locator, f.exp[255-power]) == 0 {
			powers = append(powers, power)
		}
	}
	if len(powers) != count {
		return false
	}
	var evaluator, derivative [MaxParity]byte
	for i := range count {
		for j := 0; j <= i; j++ {
			evaluator[i] ^= f.mul(locator[j], syndromes[i-j])
		}
		if i%2 == 0 {
			derivative[i] = locator[i+1]
		}
	}
	for _, power := range powers {
		inverse := f.alpha(-power)
		ratio := f.div(f.evaluate(evaluator[:count], inverse), f.evaluate(derivative[:count], inverse))
		word[len(word)-1-power] ^= f.mul(ratio, f.alpha(power*(1-rs.firstRoot)))
	}
	return true
}
