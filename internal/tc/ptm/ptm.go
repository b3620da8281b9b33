// Package ptm carries packets in the 64/65-octet codewords of G.992.3 Annex N and
// G.993.2 Annex K.3. Its code values are recalled, and unverified.
package ptm

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"

	"github.com/dslscope/dslscope/internal/tc/hdlc"
)

const (
	// codewordSize counts the sync octet and the 64 after it.
	codewordSize = 65
	// maxFrame is the longest frame that is joined, in octets.
	maxFrame = 16384

	syncData, syncControl = 0x0F, 0xF0
	idle, outOfSync       = 0x00, 0xD1
	start                 = 0x50
	checkSize, fcsSize    = 2, 4
)

// endAfter is the octet Ck: the frame ends after k more.
func endAfter(k int) byte {
	code := byte(k + 0x10)
	return code | byte(bits.OnesCount8(code)&1)<<7
}

// Receiver finds the codewords in a stream of octets, and the frames in those.
type Receiver struct {
	// Frame takes each Ethernet frame, with its FCS, and does not keep it. The fault is empty for a good one.
	Frame func(frame []byte, fault string)
	// Lost hears that the codewords' boundaries were lost.
	Lost func()
	// Violations counts the octets that broke the code.
	Violations int64

	held, frame     []byte
	inSync, inFrame bool
	wrongSyncs      int
}

// InSync reports whether the codewords' boundaries are known.
func (r *Receiver) InSync() bool { return r.inSync }

// Reset drops what is held, when octets were lost.
func (r *Receiver) Reset() { r.held, r.inSync, r.inFrame = r.held[:0], false, false }

// Take goes on with more octets.
func (r *Receiver) Take(octets []byte) {
	const inARow = 8 // sync octets that begin or end the lock
	r.held = append(r.held, octets...)
	rest := r.held
	for len(rest) >= codewordSize && (r.inSync || len(rest) > inARow*codewordSize) {
		if !r.inSync {
			run := 0
			for run < inARow && isSync(rest[run*codewordSize]) {
				run++
			}
			if r.inSync = run == inARow; !r.inSync {
				rest = rest[1:]
				continue
			}
		}
		if r.wrongSyncs++; isSync(rest[0]) {
			r.wrongSyncs = 0
		}
		if r.codeword(rest[0], rest[1:codewordSize]); r.wrongSyncs == inARow {
			r.inSync = false
			r.Lost()
		}
		rest = rest[codewordSize:]
	}
	r.held = r.held[:copy(r.held, rest)]
}

func isSync(octet byte) bool { return octet == syncData || octet == syncControl }

func (r *Receiver) codeword(sync byte, body []byte) {
	k := int(body[0]&0x7F) - 0x10
	ends := 0 <= k && k < len(body) && body[0] == endAfter(k) && body[0] != start
	switch {
	case sync == syncData && !r.inFrame: // the rest of a frame whose start was not heard
		return
	case sync == syncData && len(r.frame) < maxFrame:
		r.frame = append(r.frame, body...)
		return
	case sync != syncControl:
		r.violate()
		return
	case ends && r.inFrame:
		r.frame, r.inFrame = append(r.frame, body[1:1+k]...), false
		r.finish()
	case r.inFrame:
		r.violate()
	}
	if ends {
		body = body[1+k:]
	}
	for i, octet := range body {
		if octet == start {
			r.frame, r.inFrame = append(r.frame[:0], body[i+1:]...), true
			return
		} else if octet != idle && octet != outOfSync {
			r.violate()
			return
		}
	}
}

func (r *Receiver) violate() {
	if r.Violations++; r.inFrame && len(r.frame) > 0 {
		r.Frame(r.frame, "cut short by a coding violation")
	}
	r.inFrame = false
}

func (r *Receiver) finish() {
	if len(r.frame) <= checkSize+fcsSize {
		r.Violations++
		return
	}
	frame, check := r.frame[:len(r.frame)-checkSize], r.frame[len(r.frame)-checkSize:]
	body := len(frame) - fcsSize
	switch {
	case hdlc.FCS(frame) != binary.LittleEndian.Uint16(check):
		r.Frame(frame, "bad TC-CRC")
	case crc32.ChecksumIEEE(frame[:body]) != binary.LittleEndian.Uint32(frame[body:]):
		r.Frame(frame, "bad FCS")
	default:
		r.Frame(frame, "")
	}
}

// Transmitter makes codewords.
type Transmitter struct {
	// Next gives an Ethernet frame without its FCS, or nil for none. A short one is padded.
	Next func() []byte

	rest    []byte
	inFrame bool
}

// Append adds one codeword.
func (t *Transmitter) Append(dst []byte) []byte {
	const shortest = 60
	end := len(dst) + codewordSize
	if len(t.rest) >= codewordSize-1 {
		dst, t.rest = append(append(dst, syncData), t.rest[:codewordSize-1]...), t.rest[codewordSize-1:]
		return dst
	}
	if dst = append(dst, syncControl); t.inFrame {
		dst, t.rest, t.inFrame = append(append(dst, endAfter(len(t.rest))), t.rest...), nil, false
	}
	if len(dst) == end {
		return dst
	}
	next := t.Next()
	if next == nil {
		return append(dst, make([]byte, end-len(dst))...)
	}
	frame := make([]byte, max(len(next), shortest), max(len(next), shortest)+fcsSize+checkSize)
	copy(frame, next)
	frame = binary.LittleEndian.AppendUint32(frame, crc32.ChecksumIEEE(frame))
	frame = binary.LittleEndian.AppendUint16(frame, hdlc.FCS(frame))
	room := end - len(dst) - 1
	t.rest, t.inFrame = frame[room:], true
	return append(append(dst, start), frame[:room]...)
}
