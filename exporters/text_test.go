package exporters_test

import (
	"io"
	"math"
	"strings"
	"testing"

	"github.com/dslscope/dslscope/exporters"
	"github.com/dslscope/dslscope/record"
)

func TestPlotsVerdictsAndNewTablesInEachFormat(t *testing.T) {
	down, up := record.Header{Source: "=a,b", Line: "vdsl2-down", Channel: 1}, record.Header{Source: "=a,b", Line: "vdsl2-up", Channel: 2}
	passing := record.Plot{Header: down, Name: record.PlotSNR, Axis: record.AxisFrequency, X: []float64{0, 4312.5, 8625}, Y: []float32{40.1, float32(math.NaN()), 10}}
	final := passing
	final.Final, final.Reported = true, true
	row := func(h record.Header, table string) *record.Row {
		return &record.Row{Header: h, Table: table, Final: true, Values: record.Values{{Name: "psd_dbm_hz", Number: -50}}}
	}
	records := []record.Record{&passing, row(down, "new-thing"), row(down, "other"), row(up, "new-thing"), &final,
		&record.Verdict{Header: down, Grade: record.GradeFair, Reason: "an echo", Final: true}}
	for _, c := range []struct {
		writer func(io.Writer) exporters.Writer
		want   []string
	}{
		{func(out io.Writer) exporters.Writer { return exporters.NewJSON(out, exporters.AllLayers) }, []string{
			`"name":"snr_db","axis":"frequency_hz","reported":true,"final":true,"x":[0,4312.5,8625],"y":[40.1,null,10]}`, `"type":"plot"`,
			`"grade":"FAIR","reason":"an echo","final":true}`}},
		{func(out io.Writer) exporters.Writer { return exporters.NewText(out, exporters.TextOptions{}) }, []string{
			"New thing\n  line          PSD\n  vdsl2-down/1  -50 dBm/Hz\n  vdsl2-up/2    -50 dBm/Hz\n", "SNR, reported: 10 dB to 40.1 dB", "█ ▁\n\nvdsl2-down/1 is FAIR: an echo\n"}},
		{exporters.NewCSV, []string{"x\n0.000000,\"'=a,b\",vdsl2-down,1,,reported,snr_db,40.1,frequency_hz,0\n", ",10,frequency_hz,8625\n"}},
	} {
		var out strings.Builder
		if err := c.writer(&out).Write(records); err != nil {
			t.Fatal(err)
		}
		for _, want := range c.want {
			if strings.Count(out.String(), want) != 1 {
				t.Errorf("want %q once in\n%s", want, &out)
			}
		}
	}
}
