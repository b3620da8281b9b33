package capture

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"time"
)

// The RTL2832U's rates. It loses samples above 2.4M.
var rtlRates = [][2]float64{{225_001, 300e3}, {900_001, 3.2e6}}

// Any tuner's range, and that of the V4's upconverter.
var rtlCenters = [][2]float64{{100e3, 2.2e9}}

var rtlTCP = device{format: "cu8", usualRate: 2.4e6, rates: rtlRates, centers: rtlCenters, maxGain: 50, connect: dialRTLTCP}

// rtl_tcp's commands. None is ever acknowledged.
const (
	rtlFrequency      = 1
	rtlRate           = 2
	rtlManualGain     = 3
	rtlGain           = 4 // tenths of a dB
	rtlPPM            = 5
	rtlDirectSampling = 9
)

type rtlTCPLink struct {
	net.Conn
	timeout time.Duration
}

func dialRTLTCP(ctx context.Context, s settings) (link, error) {
	connection, err := dial(ctx, withDefaults(s.address, "1234"), s.timeout)
	if err != nil {
		return nil, fmt.Errorf("%w; is rtl_tcp running there?", err)
	}
	defer context.AfterFunc(ctx, func() { _ = connection.Close() })()
	l, header := rtlTCPLink{connection, s.timeout}, make([]byte, 12)
	_ = l.SetReadDeadline(time.Now().Add(s.timeout)) // the read shows a connection that is closed
	n, err := io.ReadFull(l, header)
	switch {
	case n >= 4 && string(header[:4]) != "RTL0":
		err = fmt.Errorf("it is not an rtl_tcp server: its header is %q, not \"RTL0\"; for bare samples use tcp://", header[:4])
	case err != nil:
		err = fmt.Errorf("no rtl_tcp header came (%w): the server may be busy, since it takes one client at a time", plainNetError(err))
	default:
		// A failed write shows in the next read, after the samples that did come.
		_ = l.send(append([]int64{rtlRate, int64(s.rate), rtlPPM, int64(math.Round(s.ppm)), rtlDirectSampling, int64(s.direct)}, tuningCommands(s.Tuning)...))
		err = l.SetReadDeadline(time.Time{})
	}
	if err != nil {
		return nil, errors.Join(err, ignoreClosed(l.Close()))
	}
	return l, nil
}

func tuningCommands(t Tuning) []int64 {
	if t.AutoGain {
		return []int64{rtlFrequency, int64(math.Round(t.Center)), rtlManualGain, 0}
	}
	return []int64{rtlFrequency, int64(math.Round(t.Center)), rtlManualGain, 1, rtlGain, int64(math.Round(10 * t.Gain))}
}

// send takes each command followed by its value.
func (l rtlTCPLink) send(commands []int64) error {
	var message []byte
	for ; len(commands) > 0; commands = commands[2:] {
		message = binary.BigEndian.AppendUint32(append(message, byte(commands[0])), uint32(commands[1]))
	}
	deadlineErr := l.SetWriteDeadline(time.Now().Add(l.timeout))
	_, err := l.Write(message)
	return cmp.Or(deadlineErr, err)
}

func (l rtlTCPLink) tune(t Tuning) bool { return l.send(tuningCommands(t)) == nil }

func (l rtlTCPLink) Read(into []byte) (int, error) {
	n, err := l.Conn.Read(into)
	return n, plainNetError(err)
}
