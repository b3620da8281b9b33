package dslscope_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dslscope/dslscope"
	"github.com/dslscope/dslscope/internal/tc/atm"
	"github.com/dslscope/dslscope/internal/testkit"
	"github.com/dslscope/dslscope/record"
	"github.com/dslscope/dslscope/samples"
)

func writeFile(t *testing.T, name string, data []byte) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestRateAndLineCodeAreRecognised(t *testing.T) {
	for scenario, want := range map[string]float64{"atm-uni": 155.52e6, "atm-uni-cmi": 155.52e6, "atm-uni-622": 622.08e6} {
		r := simulate(t, scenario, samples.Options{Duration: 20 * ms})[0]
		r.info.Rate, r.bits = 0, r.bits[11:]
		all := decodeAll(t, r)
		if cells := all.total("cells"); all.total("bit_rate") != want || cells < 0.02*want/atm.CellBits-2 || all.total("block_errors")+all.total("aal5_errors")+all.total("code_violations") > 0 {
			t.Errorf("%s: %v", scenario, only[*record.Summary](all)[0])
		}
	}
}

// waveform is what a probe of limited bandwidth sees, with noise and a clock error.
func waveform(bits []byte, perBit float64) (volts []float64) {
	random, level := rand.New(rand.NewPCG(1, 1)), 0.0
	for at := 0.3; at < float64(8*len(bits)); at += 1.00005 / perBit {
		level += (float64(bits[int(at)/8]>>(7-int(at)%8)&1) - level) * min(1, 3/perBit)
		volts = append(volts, 3.3+0.8*level+0.03*random.NormFloat64())
	}
	return volts
}

func sigrokSession(t *testing.T, rate float64, volts []float64) []byte {
	var archive bytes.Buffer
	logic := make([]byte, len(volts))
	for i, volt := range volts {
		logic[i] = byte(i/2&1) | byte(min(1, max(0, math.Round((volt-3.3)/0.8))))<<2
	}
	z := zip.NewWriter(&archive)
	for name, data := range map[string][]byte{"version": []byte("2"), "logic-1-1": logic[:30000], "logic-1-2": logic[30000:],
		"metadata": fmt.Appendf(nil, "[device 1]\ncapturefile=logic-1\nsamplerate=%g MHz\nprobe1=clock\nprobe3=line\nunitsize=1\n", rate/1e6)} {
		if file, err := z.Create(name); err == nil {
			_, _ = file.Write(data) // Close reports any error
		}
	}
	if err := z.Close(); err != nil {
		t.Fatal(err)
	}
	return archive.Bytes()
}

func TestOscilloscopeAndLogicAnalyzer(t *testing.T) {
	for _, c := range []struct {
		scenario string
		rate     float64
	}{{"atm-uni", 400e6}, {"atm-uni", 2.5e9}, {"atm-uni-cmi", 1e9}, {"atm-uni-622", 2e9}} {
		r := simulate(t, c.scenario, samples.Options{Duration: 400 * time.Microsecond})[0]
		volts, wantCells := waveform(r.bits, c.rate/r.info.Rate), decodeAll(t, r).total("cells")
		files := map[string][]byte{"session.sr": sigrokSession(t, c.rate, volts)}
		for name, layout := range map[string][2]string{
			"keysight.csv": {"x-axis,1\nsecond,Volt\n", "%+.9E,%[3]f\r\n"},
			"tek.csv":      {"Model,TDS\n\n", ",,,%.12f,%[3]f,\n"},
			"rigol.csv":    {fmt.Sprintf("X,CH1,Start,Increment,\nSequence,Volt,0,%e,\n", 1/c.rate), "%[2]d,%[3]f,\n"},
			"german.csv":   {"Zeit;Kanal 1\n", "%e;%[3]f\n"},
		} {
			files[name] = []byte(layout[0])
			for i, volt := range volts {
				files[name] = fmt.Appendf(files[name], layout[1], float64(i)/c.rate-1e-5, i, volt)
			}
		}
		files["german.csv"] = bytes.ReplaceAll(files["german.csv"], []byte("."), []byte(","))
		for name, data := range files {
			if c.rate > 1e9 && name != "session.sr" && name != "keysight.csv" {
				continue
			}
			all := decodeFile(t, dslscope.Options{}, writeFile(t, name, data))
			if all.total("cells") < wantCells-2 || all.total("hec_corrected")+all.total("cells_damaged")+all.total("aal5_errors") > 0 || len(all.findings()) > 0 {
				t.Errorf("%v, %s: %v", c, name, only[*record.Summary](all)[0])
			}
		}
	}
}

func TestStatesAndTheSideOfTheTap(t *testing.T) {
	taps := simulate(t, "atm-uni-break", samples.Options{})
	cutBeforeTheTap, saidToBeUp := taps[0].copy(), taps[1].copy()
	cutBeforeTheTap.bits = append(slices.Clone(taps[0].bits[:len(taps[0].bits)/2]), make([]byte, len(taps[0].bits)/2)...)
	saidToBeUp.info.Direction = record.Upstream
	for want, sources := range map[string][]*recording{
		"F3; G3; FC2, downstream on the interface, on the user side of the tap":                           taps,
		"F3; G0 G3 G5 G6 G8 G9 G10 G11 G12 G13; FC2, downstream on the interface, on the network side of": {saidToBeUp, cutBeforeTheTap},
		"F3; G3 G5 G6 G8 G9 G10 G11 G12; FC2, downstream on the interface":                                {saidToBeUp},
		"F3 F5; G3 G5 G6 G8 G9 G10 G11 G12; if this is the downstream, FC4":                               {taps[1]},
	} {
		v := decodeAll(t, sources...).rows(record.TableInterface)[0].Values
		if got := v.Text("f_states") + "; " + v.Text("g_states") + "; " + v.Text("meaning"); !strings.HasPrefix(got, want) {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestCircuitTableAndSubscriber(t *testing.T) {
	all := decodeAll(t, simulate(t, "atm-uni", samples.Options{})...)
	var got []string
	for _, row := range all.rows(record.TableCircuit) {
		got = append(got, row.Values.Text("encapsulation"))
	}
	if want := []string{"VC-mux PPPoA", "LLC bridged, PPPoE", "LLC routed", "LLC PPPoA"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	if v := all.rows(record.TableSubscriber)[0].Values; v.Text("state") != "online" || v.Text("ip") != "198.51.100.7" || v.Text("user") != "user@example.net" {
		t.Errorf("got %v", v)
	}
}

func TestARealConnectionsSetUp(t *testing.T) {
	all := decodeFile(t, dslscope.Options{}, testkit.Shared(t, "real/pcap/nb6-startup.pcap"))
	var ladder []string
	for _, step := range only[*record.Step](all) {
		if step.Party == "e0:a1:d7:18:c2:73" {
			ladder = append(ladder, fmt.Sprint(step.Towards, " ", step.Outcome, " ", step.Text))
		}
	}
	rest := strings.Join(ladder, "\n")
	for _, want := range []string{"up message PPPoED PADI", "down unanswered PPPoED PADI", `down reply PPPoED PADO, offer: "SE100-CRL1-1"`, "down reply PPPoED PADS",
		"up reply LCP Configure-Ack", "up reply CHAP Response", "down reply CHAP Success", "down reply IPCP Configure-Ack", "up message LCP Terminate-Request"} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("no %q in its place:\n%s", want, strings.Join(ladder, "\n"))
		}
	}
	rows := all.rows(record.TableSubscriber)
	if len(rows) != 2 || rows[0].Values.Text("dhcp_ip") != "10.251.23.139" || rows[1].Values.Text("ip") != "95.136.242.99" || rows[1].Values.Text("state") != "online" {
		t.Errorf("got %v %v", rows[0], rows[1])
	}
}

func TestCellsFromERFAndRawFiles(t *testing.T) {
	erf := decodeFile(t, dslscope.Options{}, testkit.Shared(t, "real/pcap/libtrace-cells.erf"))
	var short []byte
	for _, cell := range erf.frames(record.KindCell) {
		short = append(append(short, cell.Data[:4]...), cell.Data[5:]...)
	}
	for _, all := range []result{erf, decodeFile(t, dslscope.Options{}, writeFile(t, "53.cells", joined(erf.frames(record.KindCell)))),
		decodeFile(t, dslscope.Options{}, writeFile(t, "52.cells", short))} {
		got := ""
		for _, row := range all.rows(record.TableCircuit) {
			cells, _ := row.Values.Number("cells")
			got += fmt.Sprint(row.Values[0].Number, "/", row.Values[1].Number, ":", cells, " ")
		}
		if got != "3/102:1 10/103:1999 " || len(all.frames(record.KindCell)) != 2000 {
			t.Errorf("got %s", got)
		}
	}
}
