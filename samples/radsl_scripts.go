package samples

import (
	"time"
)

// reaches is true once in a cycle, at a time in ms.
func (e *radslEnd) reaches(at time.Duration, when int) bool {
	moment := time.Duration(when) * ms
	return e.before < moment && moment <= at
}

// converse sends a request at a time in ms, or upstream its reply a little later.
func (e *radslEnd) converse(at time.Duration, when int, request, reply []byte) {
	if e.Upstream {
		when, request = when+150, reply
	}
	if e.reaches(at, when) && request != nil {
		e.SendEOC(request)
	}
}

// command sends an AOC message from a time in ms, or upstream its echo a little later.
func (e *radslEnd) command(at time.Duration, when int, command, echo string) {
	if e.Upstream {
		when, command = when+40, echo
	}
	if during(at, when, when+70) {
		e.AOC = []byte(command)
	}
}

// losePower has the ATU-R gasp at the end of the cycle, and then fall silent.
func (e *radslEnd) losePower(at time.Duration) (sending bool) {
	e.Indicator = e.Indicator || e.Upstream && at >= 2700*ms
	return !e.Upstream || at < 2800*ms
}

func steady(time.Duration, *radslEnd) bool { return true }

func changeRate(at time.Duration, e *radslEnd) bool {
	e.converse(at, 200, linkPacket(0x03, 1, ""), linkPacket(0x83, 1, ""))
	e.converse(at, 1900, linkPacket(0x11, 2, "\xFC\x01\x43"), linkPacket(0x11, 2, "\xFC\x01\xC3SIMULATED0"))
	e.converse(at, 2150, linkPacket(0x91, 2, ""), nil)
	e.converse(at, 1820, nil, linkPacket(0x91, 2, ""))
	e.AOC, e.Indicator = nil, !e.Upstream && during(at, 1400, 1450)
	e.command(at, 400, "\x01\x00", "\x01\x54") // SNRREQ: 42 dB
	e.command(at, 550, "\x2B\x10", "\xF0\x10") // D_INTERLV 16 is refused
	e.command(at, 700, "\x23\x03", "\x23\x03") // D_BAUDH, M and L: 200 kBd
	e.command(at, 850, "\x25\x0D", "\x25\x0D")
	e.command(at, 1000, "\x27\x40", "\x27\x40")
	e.command(at, 1150, "\x29\x40", "\x29\x40") // D_CONSTEL: 64 points
	e.command(at, 1650, "\x01\x00", "\x01\x50") // SNRREQ ends the change
	if !e.Upstream && at >= 1450*ms {
		e.wanted.SymbolRate, e.wanted.Bits = 200e3, 6
	}
	return e.losePower(at)
}

// failInTurn counts on the uncoded channel. The ATU-R misses an Echo_Request, answers the retry, and later dies.
func failInTurn(at time.Duration, e *radslEnd) bool {
	if e.Bypass == nil {
		var count byte
		e.Bypass = func() byte { count++; return count }
	}
	e.converse(at, 200, linkPacket(0x01, 1, ""), linkPacket(0x81, 1, ""))
	e.converse(at, 600, linkPacket(0x03, 2, ""), nil)
	e.converse(at, 5600, linkPacket(0x03, 2, ""), linkPacket(0x83, 2, ""))
	e.Indicator = e.Upstream && during(at, 6400, 6500)
	return !e.Upstream || !during(at, 6500, 18500)
}

// linkPacket is one of the direct cell mapping's EOC (T1 TR-59 5.3.4.2.3).
func linkPacket(code, identifier byte, data string) []byte {
	return append([]byte{0xFF, 3, code, identifier, 0, byte(6 + len(data)), 0, 1}, data...)
}

func askInventory(at time.Duration, e *radslEnd) bool {
	datagram := func(id, tag byte, data string) []byte {
		return append(append([]byte("\xFF\x03\xAA\xAA\x03\x00\x90\x12\x00\x01"), byte(4+len(data)), tag, 1, id), data...)
	}
	e.converse(at, 300, datagram(0x00, 1, ""), datagram(0x80, 1, "\x00\x00\x00\x00\x00\x01\x00\x00SIMULATED-0001"+string(make([]byte, 18))))
	e.converse(at, 1200, datagram(0x01, 2, ""), datagram(0x81, 2, "\x00\x45\x00\x02"))
	e.Indicator = false
	return e.losePower(at)
}
