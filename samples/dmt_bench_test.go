package samples

import (
	"testing"
	"time"

	"github.com/dslscope/dslscope/capture"
)

// replayed gives again what a source gave.
func replayed(b *testing.B, source capture.Source) func() capture.Source {
	var samples []complex64
	var bits []byte
	for block, err := source.Read(); err == nil; block, err = source.Read() {
		samples, bits = append(samples, block.Samples...), append(bits, block.Bits...)
	}
	return func() capture.Source {
		position := 0
		return newSource(b.Context(), "replay", generator{source.Info(), func(count int) capture.Block {
			if position += count; bits != nil {
				return capture.Block{Bits: bits[(position-count)/8 : position/8]}
			}
			return capture.Block{Samples: samples[position-count : position]}
		}}, Options{Duration: source.Info().Duration})
	}
}

// BenchmarkDMT decodes lines that are full of packets, from finding them on. Run it with -cpu 1.
func BenchmarkDMT(b *testing.B) {
	plus, vdsl2 := adsl2PlusLine(), vdsl2Line()
	plus.up, vdsl2.changes = nil, nil
	for _, c := range []struct {
		name string
		trial
	}{
		{"adsl2-plus-down", trial{dmtLine: plus, Options: Options{Duration: 2 * time.Second}}},
		{"adsl2-plus-marginal", trial{dmtLine: plus, Options: Options{Duration: 2 * time.Second, SNR: 44}}},
		{"vdsl2-bits", trial{dmtLine: vdsl2BitsLine(), Options: Options{Duration: 2 * time.Second}, bits: true}},
		{"vdsl2-17a", trial{dmtLine: vdsl2, Options: Options{Duration: 500 * ms}}},
	} {
		b.Run(c.name, func(b *testing.B) {
			again := replayed(b, c.source(b))
			for b.Loop() {
				if down, _ := decodeSource(b, again()); down.last < c.Duration-50*ms {
					b.Fatal(down)
				}
			}
			b.ReportMetric(float64(b.N)*c.Duration.Seconds()/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}
