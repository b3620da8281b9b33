package radsl

import (
	"math"
	"math/bits"
	"slices"

	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/line/radsl/labels"
	"github.com/dslscope/dslscope/internal/modem"
)

// nextState is the encoder of V.32 (5.2.2.1.1), by state and by Y1 + 2 Y2. The
// redundant bit Y0 is the state's lowest.
var nextState = [8][4]int{
	{0, 2, 3, 1}, {4, 7, 5, 6}, {1, 3, 2, 0}, {7, 4, 6, 5}, {2, 0, 1, 3}, {6, 5, 7, 4}, {3, 1, 0, 2}, {5, 6, 4, 7},
}

// branches lists the four ways into each state: the state before, above the subset.
var branches = func() (into [8][4]byte) {
	var counts [8]int
	for state, row := range nextState {
		for y, next := range row {
			into[next][counts[next]] = byte(state<<3 | y<<1 | state&1)
			counts[next]++
		}
	}
	return into
}()

// The plane is cut into squares, each of which knows its nearest point in every subset.
const (
	squaresPerUnit = 4
	squaresAcross  = 128
)

// subsets has the nearest point of each subset, by square. With a modulus it may be one from across the fold.
type subsets [squaresAcross * squaresAcross][8]struct {
	i, q    int8
	uncoded byte
}

func newSubsets(table labels.Table, modulus float32) *subsets {
	s := new(subsets)
	middle := func(square int) float32 { return (float32(square-squaresAcross/2) + 0.5) / squaresPerUnit }
	for square := range s {
		at := complex(middle(square%squaresAcross), middle(square/squaresAcross))
		var least [8]float32
		for label, point := range table {
			if modulus != 0 {
				point = at - modem.Fold(at-point, modulus)
			}
			if distance := dsp.Power(at - point); label < 8 || distance < least[label&7] {
				best := &s[square][label&7]
				least[label&7], best.i, best.q, best.uncoded = distance, int8(real(point)), int8(imag(point)), byte(label>>3)
			}
		}
	}
	return s
}

// viterbi decodes the trellis code, and undoes its differential step.
type viterbi struct {
	nearest     *subsets
	uncodedBits int
	absolute    bool
	costs       [8]uint32
	history     []trellisStep
	lastY       byte
}

type trellisStep struct {
	branches [8]byte // the best way into each state
	square   uint16
	subset   byte // on the best path
}

// decode appends the bits of each symbol that is settled.
func (v *viterbi) decode(words []byte, symbols []complex64) []byte {
	const settled, batch = 32, 256 // symbols
	for _, symbol := range symbols {
		v.step(symbol)
	}
	if len(v.history) < batch {
		return words
	}
	state := slices.Index(v.costs[:], slices.Min(v.costs[:]))
	for i := len(v.history) - 1; i >= 0; i-- {
		branch := v.history[i].branches[state]
		v.history[i].subset, state = branch&7, int(branch>>3)
	}
	done := len(v.history) - settled
	for _, step := range v.history[:done] {
		y := step.subset >> 1
		label := v.nearest[step.square][step.subset].uncoded<<2 | (y-v.lastY)&3
		if words = append(words, bits.Reverse8(label)>>(6-v.uncodedBits)); !v.absolute { // Q1 is first
			v.lastY = y
		}
	}
	v.history = slices.Delete(v.history, 0, done)
	return words
}

// step keeps a cost and its branch in one integer, so that choosing needs no jump.
func (v *viterbi) step(symbol complex64) {
	const resolution, farthest, branchBits = 64, 1 << 14, 6
	squareOf := func(x float32) int { return max(0, min(squaresAcross-1, int(x*squaresPerUnit+squaresAcross/2))) }
	step := trellisStep{square: uint16(squareOf(imag(symbol))*squaresAcross + squareOf(real(symbol)))}
	var distances, costs [8]uint32
	for subset, point := range &v.nearest[step.square] {
		distances[subset] = min(uint32(resolution*dsp.Power(symbol-complex(float32(point.i), float32(point.q)))), farthest) << branchBits
	}
	least := uint32(math.MaxUint32)
	for state := range branches {
		cost := func(branch byte) uint32 { return v.costs[branch>>3&7] + distances[branch&7] + uint32(branch) }
		into := &branches[state]
		best := min(cost(into[0]), cost(into[1]), cost(into[2]), cost(into[3]))
		step.branches[state], costs[state] = byte(best&(1<<branchBits-1)), best&^(1<<branchBits-1)
		least = min(least, costs[state])
	}
	for state, cost := range costs {
		v.costs[state] = cost - least
	}
	v.history = append(v.history, step)
}
