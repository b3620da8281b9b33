package capture

import (
	"archive/zip"
	"bytes"
	"encoding/hex"
	"math/cmplx"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dslscope/dslscope/internal/tc/atm"
	"github.com/dslscope/dslscope/internal/tc/mpeg"
	"github.com/dslscope/dslscope/internal/testkit"
)

// fuzzFiles opens each input under one of some names, whole or in part.
func fuzzFiles(f *testing.F, seeds ...member) {
	for i, seed := range seeds {
		f.Add(uint8(i), seed.data)
	}
	folder := f.TempDir()
	write(f, folder, "a.sigmf-data", make([]byte, 64))
	f.Fuzz(func(t *testing.T, choice uint8, data []byte) {
		options := Options{Rate: 1e6}
		if choice >= 128 {
			options.Start, options.Duration = 5*time.Microsecond, time.Millisecond
		}
		c, _ := readAll(t.Context(), write(t, folder, seeds[int(choice&127)%len(seeds)].name, data), options)
		if c.Lost < 0 || slices.ContainsFunc(c.Samples, func(s complex64) bool { return cmplx.IsNaN(complex128(s)) }) {
			t.Errorf("lost %d, samples %v", c.Lost, c.Samples)
		}
	})
}

func FuzzSamples(f *testing.F) {
	fuzzFiles(f, member{"a.wav", wav(f, "RIFF", "", "08000000", "")}, member{"a.sigmf-meta", []byte(sigmfWithGap)},
		member{"a.cf64", encode("cf64", noise(200, 0.1))}, member{"a.raw", encode("cs12", noise(800, 0.1))},
		member{"a.ziq", append(testkit.Hex(f, "5a49515f 01 08 40420f0000000000 0000000000000000"), zstded(make([]byte, 40))...)})
}

func FuzzArchives(f *testing.F) {
	meta, data := member{"a.sigmf-meta", []byte(sigmfWithGap)}, member{"a.sigmf-data", make([]byte, 40)}
	session := zipped(zip.Store, member{"version", []byte("2")}, member{"metadata", []byte("capturefile=l\nunitsize=2\nprobe1=A\nprobe9=B\n")}, member{"l-1", make([]byte, 9)})
	fuzzFiles(f, member{"a.sigmf", tarred(data, meta)}, member{"a.sigmf.gz", gzipped(tarred(data, meta))}, member{"a.zip", zipped(zip.Store, data, meta)},
		member{"a.sr", session}, member{"a.cu8.zst", zstded(data.data)})
}

func FuzzText(f *testing.F) {
	fuzzFiles(f, member{"a.csv", []byte("t,v\n" + strings.Repeat("1,2\n", 12))}, member{"a.hex", []byte(hex.Dump(mpeg.NullPacket()))},
		member{"a.txt", inUTF16("\uFEFF# x\r\n"+strings.Repeat("0101 1100\r\n", 4), le)}, member{"a.bits", bytes.Repeat([]byte{0, 1, 1}, 30)})
}

func FuzzFrames(f *testing.F) {
	const tags = "dslscope/1 line=a kind=cell head=00 tail=ff fault=%41   "
	pcapng := testkit.Hex(f, "0a0d0d0a 1c000000 4d3c2b1a 01000000 ffffffffffffffff 1c000000  01000000 1c000000 fc000000 00000000 09000100 09000000 1c000000"+
		"06000000 64000000 00000000 00000000 01000000 08000000 08000000 000c0004 69700000 01003800"+hex.EncodeToString([]byte(tags))+"64000000")
	fuzzFiles(f, member{"a.ts", bytes.Repeat(mpeg.NullPacket(), 2)}, member{"a.cells", bytes.Repeat(atm.IdleCell(), 2)}, member{"a.pcapng", pcapng},
		member{"a.pcap", testkit.Hex(f, "d4c3b2a1 02000400 00000000 00000000 ffff0000 c5000000  01000000 00000000 10000000 10000000"+strings.Repeat("03", 16))},
		member{"a.erf", testkit.Hex(f, "00000000 01000000 03 04 0044 0000 0034"+strings.Repeat("00", 52))}, member{"a.sections", testkit.Hex(f, "00b005 0102030405")})
}

func FuzzNames(f *testing.F) {
	f.Add("2026-12-01_12-00-05-250_2400000SPS_75250000Hz.s16.gz?rate=2M&start=1&literal=yes")
	f.Fuzz(func(t *testing.T, spec string) {
		path, _, _ := parseSpec(spec, Options{})
		if c := claimsOfName(path); c.rate < 0 || c.center < 0 {
			t.Errorf("%+v", c)
		}
	})
}

// datagrams is a socket that gives the pieces of some bytes, and then an empty one.
type datagrams struct {
	net.PacketConn
	rest []byte
	size int
}

func (d *datagrams) SetReadDeadline(time.Time) error { return nil }

func (d *datagrams) ReadFrom(into []byte) (int, net.Addr, error) {
	n := copy(into[:d.size], d.rest)
	d.rest = d.rest[n:]
	return n, nil, nil
}

func FuzzNumberedDatagrams(f *testing.F) {
	f.Add(uint8(12), testkit.Hex(f, "0100000000000000 01020304  0400000000000000 01020304  0300000000000000 01020304  0500"))
	f.Fuzz(func(t *testing.T, size uint8, data []byte) {
		o := &opening{ctx: t.Context(), info: Info{Literal: true}, flags: claims{format: "cu8", rate: 1e6}, warn: func(string) {}}
		q := o.newLiveStream(1<<20, func() error { return nil })
		q.end(receiveUDP(&datagrams{rest: data, size: int(size)}, q, time.Hour, true))
		source, err := o.start()
		if err != nil {
			t.Fatal(err)
		}
		if c, _ := drain(source); c.Lost < 0 || 2*len(c.Samples) > len(data) {
			t.Errorf("%d samples, %d lost", len(c.Samples), c.Lost)
		}
	})
}

func FuzzTables(f *testing.F) {
	f.Add("Record Length,9,,0,1\n" + strings.Repeat(",,,1e-9,\"0,5\"\n", 9))
	f.Add("X;CH1;Start;Increment\nSequence;Volt;0;1e-9\n0;1\n1;∞\n2;0\n3;1\n4;1\n5;0\n6;1\n7;1\n8;0\n9;0\nend\n")
	f.Fuzz(func(t *testing.T, text string) {
		o := &opening{ctx: t.Context(), flags: claims{format: "csv", rate: 1e6}, warn: func(string) {}}
		o.stream = newWaitingStream(o.ctx, strings.NewReader(text), func() error { return nil })
		if source, err := o.start(); err == nil {
			if c, _ := drain(source); len(c.Samples) > len(text) {
				t.Errorf("%d samples", len(c.Samples))
			}
		}
	})
}
