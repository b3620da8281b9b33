package coding

import (
	"cmp"
	"slices"
)

// Doubt is one way in which a byte of a word may be wrong.
type Doubt struct {
	Index int
	Mask  byte
	// Cost is the logarithm of the odds against it, in nats.
	Cost float32
}

// maxDoubts is how many of the cheapest doubts are combined.
const maxDoubts = 20

// DecodeSoft looks for the cheapest set of doubts that makes a codeword, up to a
// total cost, and applies it. It reorders doubts. The code may have at most eight
// check bytes.
func (rs *ReedSolomon) DecodeSoft(word []byte, doubts []Doubt, limit float32) (corrected int, ok bool) {
	slices.SortFunc(doubts, func(a, b Doubt) int { return cmp.Or(cmp.Compare(a.Cost, b.Cost), a.Index-b.Index) })
	s := softSearch{doubts: doubts[:min(len(doubts), maxDoubts)], bestCost: limit}
	for i, doubt := range s.doubts {
		s.effects[i] = rs.syndromeOf(doubt.Mask, len(word)-1-doubt.Index)
	}
	var syndrome uint64
	rest := rs.remainder(word)
	for i, octet := range rest[:rs.parity] {
		syndrome ^= rs.syndromeOf(octet, rs.parity-1-i)
	}
	if s.extend(0, 0, syndrome, 0); s.best == 0 {
		return 0, syndrome == 0
	}
	var before [255]byte
	copy(before[:], word)
	for i, doubt := range s.doubts {
		word[doubt.Index] ^= doubt.Mask * byte(s.best>>i&1)
	}
	for i, octet := range word {
		if octet != before[i] {
			corrected++
		}
	}
	return corrected, true
}

// syndromeOf packs the syndromes of one error, a byte each.
func (rs *ReedSolomon) syndromeOf(value byte, power int) (packed uint64) {
	for i := range rs.parity {
		packed = packed<<8 | uint64(rs.field.mul(value, rs.field.alpha(power*(rs.firstRoot+i))))
	}
	return packed
}

type softSearch struct {
	doubts   []Doubt
	effects  [maxDoubts]uint64
	best     uint32 // a bit for each doubt taken
	bestCost float32
}

// extend tries the sets that add later doubts to those taken. Since the doubts
// are sorted, the first that costs too much ends the branch.
func (s *softSearch) extend(from int, taken uint32, syndrome uint64, cost float32) {
	if syndrome == 0 {
		s.best, s.bestCost = taken, cost
		return
	}
	for i := from; i < len(s.doubts) && cost+s.doubts[i].Cost < s.bestCost; i++ {
		s.extend(i+1, taken|1<<i, syndrome^s.effects[i], cost+s.doubts[i].Cost)
	}
}
