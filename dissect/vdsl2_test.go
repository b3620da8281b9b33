package dissect_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dslscope/dslscope/dissect"
	"github.com/dslscope/dslscope/internal/testkit"
)

// Each message is laid out as its table in G.993.2 Amendment 7 has it: a line for each row, with the
// row's bytes, and then what must be shown of them. The insides of descriptors are as recalled.

const (
	ptmBearer      = "0008 1000 0000 10 02 14"
	tpsCapability  = "04 04 20 20 " + ptmBearer + ptmBearer + " | ds_bearer0_ptm=yes; us_bearer0_atm=no; ripolicy=1; cipolicy=1"
	pmsCapability  = "01 01 0f 07 1000 0000 0400 0000 18 0c | msg_min_us=8 kbit/s; inverse_s_max_us=12"
	parameterLines = "01 aa | g998_4_data=aa\n02 bbcc | g993_5_data=bbcc"
)

var amendmentTables = []struct{ layer, table, title, rows string }{
	{"vdsl2_soc", "12-17", "O-SIGNATURE", `01 | message_code=O-SIGNATURE
		02 365021 7ab4a5 | supportedcarriers_ds_first=33; supportedcarriers_ds_last=1963
		01 48c36c | supportedcarriers_us_first=876
		01 320021 | psdmask_ds_level=-60 dBm/Hz; psdmask_ds_tone=33
		01 32a36c | psdmask_us_level=-59 dBm/Hz
		01 334021 | cdpsd_ds_level=-58 dBm/Hz
		0190 | cdmaxmask_ds=-40 dBm/Hz
		0091 | maxnomatp_ds=14.5 dBm
		01 7e62da | upbo_a=47.3 dBm/Hz; upbo_b=20.22 dBm/Hz
		1000 | max_target_total_data_rate=32768 kbit/s
		0136 | maxsnrm_ds=31 dB
		003c | tarsnrm_ds=6 dB
		7e | window_length_ds=126 samples
		0280 | cyclic_prefix_ds=640 samples
		ff00 | initial_timing_advance=-256 samples
		01 064021 | txrefvn_ds_level=-130 dBm/Hz
		02 | snrm_mode=0x02
		01 0c836c | txrefvn_us_level=-120 dBm/Hz
		01 0064 | kl0_ref=10 dB
		` + parameterLines + `
		8a ec | aele_mode=each band's ELE; upboelmt=10 %; rxthrshds=-120 dBm/Hz`},
	{"vdsl2_soc", "12-23", "O-UPDATE", `02 | message_code=O-UPDATE
		0078 | final_electrical_length=12 dB
		0190 | maxmask_us=-40 dBm/Hz
		0ad0 | highest_us_subcarrier=2768
		0006 | lowest_us_subcarrier=6
		01 370368 | blackout_us_first=872
		fffe | timing_advance_correction=-2 samples
		` + parameterLines + `
		02 0079 0500 | upboxfel_count=2; kl0=12.1 dB; kl0=128 dB`},
	{"vdsl2_soc", "12-26", "R-MSG 1", `81 | message_code=R-MSG 1
		0078 | estimate_of_electrical_length=12 dB
		0190 | cdmaxmask_us=-40 dBm/Hz
		01 320368 | cdpsd_us_tone=872
		02 080040 | odd_pilot_tone=64; even_pilot_tone=128
		0010 | timing_advance=16 samples
		01 | o_p_pilot_settings=0x01
		7e | window_length_us=126 samples
		0280 | cyclic_prefix_us=640 samples
		` + parameterLines + `
		03 0001 0002 0003 | upboxeel_count=3; ele=0.3 dB`},
	{"vdsl2_soc", "12-42", "O-MSG 1", `03 | message_code=O-MSG 1
		003c | tarsnrm_ds=6 dB
		000a | minsnrm_ds=1 dB
		0136 | maxsnrm_ds=31 dB
		03 | ra_mode=dynamic
		01 | ntr=sent
		` + tpsCapability + "\n" + pmsCapability + `
		001e | ra_dsnrm=3 dB
		003c | ra_dtime=60 s
		005a | ra_usnrm=9 dB
		0078 | ra_utime=120 s
		01 | flexible_oh_frame_type_2_ds=supported
		02 | sos_multi_step_ds=0x02
		03 | sos_multi_step_us=0x03
		0004 | min_sos_br_ds0=32 kbit/s
		0005 | min_sos_br_ds1=40 kbit/s
		06 | sos_time_ds=384 ms
		07 | sos_ntones_ds=7 %
		0008 | sos_crc_ds=8
		09 | max_sos_ds=9
		000a | snrmoffset_roc_ds=1 dB
		0b | inpmin_roc_ds=11 symbols
		` + parameterLines + `
		1f | reinit_time_threshold_ds=31 s
		01 | time_synchronization_capability=yes`},
	{"vdsl2_soc", "12-46", "O-TPS", `06 | message_code=O-TPS
		30 30 64 ` + ptmBearer + ptmBearer + ` | ds_bearer0_type=PTM; ripolicy=1
		05 06 | max_delay_variation=0.6 ms
		03 | roc_and_sos_enable=0x03
		` + parameterLines + `
		01 | time_synchronization_enable=by the sampling clock`},
	{"vdsl2_soc", "12-53", "R-MSG 2", `83 | message_code=R-MSG 2
		` + tpsCapability + "\n" + pmsCapability + `
		01 | flexible_oh_frame_type_2_us=supported
		02 | sos_multi_step_ds=0x02
		03 | sos_multi_step_us=0x03
		` + parameterLines + `
		03 | phase_difference_transport=the eoc; time_synchronization_capability=yes
		0a | time_synchronization_period=160 superframes`},

	{"vdsl2_eoc", "11-5", "Bit swap", "01 04 |\n0001 | tone_count=1\n0fff200f | tone=4095; bits=15\nc1 | segment_number=1"},
	{"vdsl2_eoc", "11-5", "Rate change", `01 06 |
		0001 0002 | l=1 bits; l=2 bits
		0003 0004 | d=3; d=4
		05 06 | t=5; t=6
		07 08 | g=7; g=8
		09 0a | b=9 octets; b=10 octets
		0001 | tone_count=1
		01002003 | tone=256
		c1 | last_segment=the last`},
	{"vdsl2_eoc", "11-5", "SOS", `01 07 |
		09 | message_id=9
		21 | odd_delta_b=1; even_delta_b=2
		43 | odd_delta_b=3; even_delta_b=4
		0100 | l=256 bits
		0020 | l=32 bits
		0010 | d=16
		0001 | d=1`},
	{"vdsl2_eoc", "11-14", "Identification", "43 81 |\nb500 4244434d 6284 | provider_code=BDCM\n41" + strings.Repeat("00", 15) + " | version_number=A\n53" +
		strings.Repeat("00", 31) + " | serial_number=S"},
	{"vdsl2_eoc", "11-14", "Initialization flags", "43 84 |\n01 | plpr=yes; phri=no"},
	{"vdsl2_eoc", "11-34.1", "ToD phase difference", "50 03 |\n3f | t1_index=63\nf423 | tod_phase_difference=124998 ns"},
	{"vdsl2_eoc", "11-34.2", "Time stamps t1 and t4", "51 01 |" + stampRows("t1") + stampRows("t4")},
	{"vdsl2_eoc", "11-34.3", "Time stamps t2 and t3", "51 81 |" + stampRows("t2") + stampRows("t3")},
	{"vdsl2_eoc", "11-34.4", "Reject time synchronization", "51 82 |\n01 | reason_code=busy"},
	{"vdsl2_eoc", "11-34.4", "Reject time synchronization", "51 82 |\n02 | reason_code=invalid parameters"},
	{"vdsl2_eoc", "11-34.4", "Reject time synchronization", "51 82 |\n03 | reason_code=t2 and t3 no longer available"},
	{"vdsl2_eoc", "11-34.4", "Reject time synchronization", "51 82 |\n04 | reason_code=still acquiring frequency"},
	{"vdsl2_tod", "9-5.2", "ToD phase difference", "2a | t1_index=42\n23 f4 | tod_phase_difference=124998 ns"},
}

// stampRows has the example of 11.2.3.15.
func stampRows(event string) string {
	return fmt.Sprintf("\n0010 | %[1]s_index=16\n000000000002 | %[1]s_seconds=2 s\n00000001 | %[1]s_nanoseconds=1 ns", event)
}

func TestEachRowOfAmendment7IsShownAtItsOwnOctets(t *testing.T) {
	for _, m := range amendmentTables {
		var digits string
		for row := range strings.Lines(m.rows) {
			octets, _, _ := strings.Cut(row, "|")
			digits += strings.TrimSpace(octets)
		}
		packet := parse(t, m.layer, digits)
		if packet.Warning() != "" || packet.Layers[0].Message() != m.title {
			t.Errorf("Table %s is read as %s, with the warning %q", m.table, packet.Summary(), packet.Warning())
		}
		start := 0
		for row := range strings.Lines(m.rows) {
			octets, wanted, _ := strings.Cut(row, "|")
			end := start + len(testkit.Hex(t, strings.TrimSpace(octets)))
			shown := shownBetween(packet, start, end)
			for want := range strings.SplitSeq(wanted, ";") {
				if want = strings.TrimSpace(want); want != "" && !shown[want] {
					t.Errorf("Table %s, octets %d to %d: want %s in %v", m.table, start+1, end, want, shown)
				}
			}
			start = end
		}
	}
}

// shownBetween gives "name=meaning" for each field that lies within some octets.
func shownBetween(packet *dissect.Packet, start, end int) map[string]bool {
	shown := map[string]bool{}
	for field := range packet.Layers[0].Fields() {
		_, name, _ := strings.Cut(field.Name(), ".")
		meaning, _, _ := strings.Cut(field.Display(), " (")
		if offset, length := field.Span(); offset >= start && offset+length <= end {
			shown[name+"="+strings.Trim(meaning, `"`)] = true
		}
	}
	return shown
}
