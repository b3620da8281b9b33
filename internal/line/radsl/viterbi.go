package radsl

import (
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/dslscope/dslscope/internal/bitio"
	"github.com/dslscope/dslscope/internal/dsp"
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

type subsets struct {
	points  [8][16]complex64
	nearest [squaresAcross * squaresAcross][8]byte
}

var subsetsByBits = func() map[int]func() *subsets {
	tables := map[int]func() *subsets{}
	for size := range v32Subsets {
		tables[size] = sync.OnceValue(func() *subsets { return newSubsets(size) })
	}
	return tables
}()

func newSubsets(size int) *subsets {
	s := new(subsets)
	middle := func(square int) float32 { return (float32(square-squaresAcross/2) + 0.5) / squaresPerUnit }
	for subset := range s.points {
		points := s.points[subset][:1<<(size-3)]
		for u := range points {
			points[u] = trellisPoint(size, subset, u)
		}
		for square := range s.nearest {
			at, best := complex(middle(square%squaresAcross), middle(square/squaresAcross)), &s.nearest[square][subset]
			for u, point := range points {
				if dsp.Power(at-point) < dsp.Power(at-points[*best]) {
					*best = byte(u)
				}
			}
		}
	}
	return s
}

// viterbi decodes the trellis code, and undoes its differential step.
type viterbi struct {
	*subsets
	uncodedBits int
	costs       [8]uint32
	history     []trellisStep
	lastY       byte
}

type trellisStep struct {
	branches [8]byte // the best way into each state
	square   uint16
	subset   byte // on the best path
}

func newViterbi(size int) *viterbi {
	return &viterbi{subsets: subsetsByBits[size](), uncodedBits: size - 3}
}

func (v *viterbi) decode(out *bitio.Writer, symbols []complex64) {
	const settled, batch = 32, 256 // symbols
	for _, symbol := range symbols {
		v.step(symbol)
	}
	if len(v.history) < batch {
		return
	}
	state := slices.Index(v.costs[:], slices.Min(v.costs[:]))
	for i := len(v.history) - 1; i >= 0; i-- {
		branch := v.history[i].branches[state]
		v.history[i].subset, state = branch&7, int(branch>>3)
	}
	done := len(v.history) - settled
	for _, step := range v.history[:done] {
		y := step.subset >> 1
		label := v.nearest[step.square][step.subset]<<2 | (y-v.lastY)&3
		out.Put(uint64(bits.Reverse8(label)>>(6-v.uncodedBits)), v.uncodedBits+2) // Q1 is first
		v.lastY = y
	}
	v.history = slices.Delete(v.history, 0, done)
}

// step keeps a cost and its branch in one integer, so that choosing needs no jump.
func (v *viterbi) step(symbol complex64) {
	const resolution, farthest, branchBits = 64, 1 << 14, 6
	squareOf := func(x float32) int { return max(0, min(squaresAcross-1, int(x*squaresPerUnit+squaresAcross/2))) }
	step := trellisStep{square: uint16(squareOf(imag(symbol))*squaresAcross + squareOf(real(symbol)))}
	var distances, costs [8]uint32
	for subset, u := range &v.nearest[step.square] {
		distances[subset] = min(uint32(resolution*dsp.Power(symbol-v.points[subset][u&15])), farthest) << branchBits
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
