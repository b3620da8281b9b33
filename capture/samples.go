package capture

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/dslscope/dslscope/internal/dsp"
	"github.com/dslscope/dslscope/internal/sampleformat"
)

const formatHint = "the usual ones are cu8 (rtl_sdr), cs8 (HackRF), cs16, cf32, rs16 (real), wav, csv, sr, bits, ts, cells, erf and pcap"

// canonicalFormat gives a format's own name, or "" if there is no such format.
func canonicalFormat(name string) string {
	if format, ok := sampleformat.Parse(name); ok {
		return format.String()
	}
	name = strings.ToLower(name)
	if name = cmp.Or(map[string]string{"cap": "pcap", "pcapng": "pcap", "atm": "cells"}[name], name); readers[name] != nil || name == "wav" {
		return name
	}
	return ""
}

// gap is a place where the recorder lost samples.
type gap struct{ before, lost int64 } // in samples

type sampleSource struct {
	*opening
	format   sampleformat.Format
	samples  []complex64
	count    int64
	repaired bool
}

func newSampleSource(o *opening) Source {
	format, _ := sampleformat.Parse(o.info.Format) // the name is canonical
	o.info.Medium, o.info.Real, o.info.Step = Samples, format.Real, format.Step()
	o.perByte = 1 / float64(format.Size())
	return &sampleSource{opening: o, format: format, samples: make([]complex64, chunkSize/format.Size())}
}

func (s *sampleSource) Read() (block Block, err error) {
	size, most := s.format.Size(), int64(len(s.samples))
	for len(s.gaps) > 0 && s.gaps[0].before <= s.count {
		block.Lost, s.gaps = block.Lost+s.gaps[0].lost, s.gaps[1:]
	}
	if len(s.gaps) > 0 {
		most = min(most, s.gaps[0].before-s.count)
	}
	data, err := s.next(size, int(most)*size)
	if err != nil {
		if errors.Is(err, io.EOF) && len(data) > 0 {
			s.warn(fmt.Sprintf("the last sample is incomplete (%d of %d bytes) and was left out: "+
				"the recording was cut short, or it is not %s", len(data), size, s.format))
		}
		return Block{}, err
	}
	block.Samples = s.samples[:len(data)/size]
	s.format.Decode(block.Samples, data)
	if s.count += int64(len(block.Samples)); s.format.Number == 'f' {
		s.repair(block.Samples)
	}
	return block, nil
}

// repair zeroes values that would overflow the filters and stay in them for good.
func (s *sampleSource) repair(samples []complex64) {
	const largest = 1e12
	if dsp.Energy(samples) < largest*largest {
		return
	}
	values := dsp.Floats(samples)
	for i, value := range values {
		if math.Abs(float64(value)) < largest {
			continue
		}
		if values[i] = 0; !s.repaired {
			s.warn(fmt.Sprintf("some samples are infinite, huge or not numbers, and were set to 0: is it really %s?", s.format))
			s.repaired = true
		}
	}
}

type bitSource struct{ *opening }

func newBitSource(o *opening) (Source, error) {
	o.info.Medium, o.perByte = Bits, 8
	return bitSource{o}, nil
}

func (s bitSource) Read() (Block, error) {
	data, err := s.next(1, chunkSize)
	return Block{Bits: data}, err
}
