package dissect_test

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/dslscope/dslscope/dissect"
	"github.com/dslscope/dslscope/internal/tc/mpeg"
	"github.com/dslscope/dslscope/internal/testkit"
	"github.com/dslscope/dslscope/record"
)

func sealed(t testing.TB, digits string) []byte { return mpeg.Seal(testkit.Hex(t, digits+"00000000")) }

func parseSealed(t *testing.T, digits string) *dissect.Packet {
	return parse(t, "section", fmt.Sprintf("%x", sealed(t, digits)))
}

var otherVectors = []vector{
	{"scte65", "Carrier definitions", "c2 3000 00 05 01 01  28 8030 9158 00  93 03 07 00 01",
		"first_index=5 number_of_carriers=40 spacing_unit=1 frequency_spacing=48 frequency_unit=1 first_carrier_frequency=4440 table_version_number=7 last_section_number=1"},
	{"scte65", "Modulation modes", "c2 3000 00 01 01 02  2f 10 0051cb99 00", "transmission_system=2 modulation_format=16 symbol_rate=5360537"},
	{"scte65", "Source names", "c3 3000 00 656e67 06 02  00 2601 06 00 04 4e657773 00  80 0009 07 40 3f 04 00e90078 01 80 01 ff",
		"iso_639_language_code=eng source_id=9729 application_id=9 source_name=News,éx descriptor_tag=128"},
	{"scte65", "Virtual channel map", "c4 3000 00 00 0001 00 80 00000000 02  0065 00 2601 0c 0007 02  0003 11 2602 04 800000",
		"vct_id=1 splice=1 virtual_channel_number=101,3 transport_type=0,1 channel_type=0,1 source_id=9729,9730 cds_reference=12,4 program_number=7 mms_reference=2 scrambled=1"},
	{"scte65", "Defined channels map", "c4 3000 00 01 0001 0002 02 83 05", "first_virtual_channel=2 range_defined=1,0 channels_count=3,5"},
	{"scte65", "Inverse channel map", "c4 3000 00 02 0001 0000 01 2601 0065", "source_id=9729 virtual_channel_number=101"},
	{"scte65", "System time", "c5 3000 00 00 56821ad2 12", "system_time=1451367122 gps_utc_offset=18"},
	{"mpeg_dsmcc", "Download Data Block", "11 03 1003 00000009 ff 00 0008 0002 01 ff 0105 aabb", "download_id=9 ddb.module_id=2 ddb.version=1 ddb.block_num=261"},
	{"mpeg_dsmcc", "Download Info Indication", "11 03 1002 80000002 ff 00 001f 00000009 0fe2 00 00 00000000 00000000 0000 0001 0002 00012345 01 01 ee 0000",
		"transaction_id=2147483650 dii.download_id=9 dii.block_size=4066 dii.module_id=2 dii.module_size=74565"},
	{"mpeg_ca", "", "ffff c3 00 00  09 05 4749 f503 01", "version=1 ca.sys_id=18249 ca.pid=5379 ca.private=01"},
	{"mpeg_pmt", "", "0007 c1 00 00 e101 f000  02 e101 f000  81 e102 f006 0a 04 656e67 00", "pg_num=7 pcr_pid=257 stream.type=2,129 stream.elementary_pid=257,258 lang.code=eng"},
	{"mpeg_pat", "", "0001 c1 00 00 0000 e010 0007 e020", "tsid=1 prog_num=0,7 prog_map_pid=16,32"},
}

func TestOtherTables(t *testing.T) {
	for _, v := range otherVectors {
		packet := parse(t, v.layer, v.hex)
		if wantFields(t, packet, v.fields); packet.Layers[0].Message() != v.title {
			t.Errorf("%s is %q", v.title, packet.Layers[0].Message())
		}
	}
}

func sectionsOf(stream []byte) (packets []*dissect.Packet) {
	r := mpeg.Receiver{Wants: func(_, _ bool) bool { return false }, Emit: func(f *record.Frame) { packets = append(packets, dissect.Frame(f)) }}
	for ; len(stream) > 0; stream = stream[mpeg.PacketSize:] {
		r.Packet(stream[:mpeg.PacketSize], mpeg.Arrival{})
	}
	return packets
}

// matches joins the numbers that a pattern finds.
func matches(t *testing.T, text, pattern string, base int) string {
	var numbers []string
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		number, err := strconv.ParseInt(match[1], base, 64)
		if err != nil {
			t.Fatal(err)
		}
		numbers = append(numbers, fmt.Sprint(number))
	}
	return strings.Join(numbers, ",")
}

func TestRealAlertsGiveWhatTSDuckGave(t *testing.T) {
	for _, name := range []string{"tsduck-test-050.eas1", "tsduck-test-050.eas2"} {
		expected := string(testkit.ReadShared(t, "real/mpegts/"+name+".expected.txt"))
		fields := "eas_originator_code=EAS eas_event_code=RWT event_start_time=0"
		for field, pattern := range map[string]string{
			"mp2t.pid": `PID 0x\w+ \((\d+)`, "sequence_number": `Version: (\d+)`, "eas_event_id": `event id: \w+ \((\d+)`,
			"alert_message_time_remaining": `Remaining: (\d+)`, "event_duration": `duration: (\d+)`, "alert_priority": `priority: (\d+)`,
			"details_oob_source_id": `Details: OOB id: \w+ \((\d+)`, "details_major_channel_number": `major.minor: (\d+)`,
			"audio_oob_source_id": `Audio: OOB id: \w+ \((\d+)`, "state_code": `State code: (\d+)`, "county_code": `county: (\d+)`,
			"exception_count": `exceptions: (\d+)`, "exception_oob_source_id": `exception OOB id: \w+ \((\d+)`,
		} {
			fields += " " + field + "=" + matches(t, expected, pattern, 10)
		}
		if text := regexp.MustCompile(`text: "(.*)"`).FindStringSubmatch(expected); text != nil {
			fields += " nature_of_activation_text=" + strings.ReplaceAll(text[1], " ", "_")
		}
		wantFields(t, sectionsOf(testkit.ReadShared(t, "real/mpegts/"+name+".ts"))[0], fields)
	}
}

func TestCableLabsAlertsGiveTheValuesInTheirComments(t *testing.T) {
	for id := 2; id <= 7; id++ {
		text := string(testkit.ReadShared(t, fmt.Sprintf("real/mpegts/ocapri-EAS_event_ID_%d.hex", id)))
		fields := fmt.Sprint("eas_event_id=", id)
		for _, name := range []string{"sequence_number", "alert_message_time_remaining", "event_duration", "details_OOB_source_ID",
			"audio_OOB_source_ID", "alert_text_length", "state_code", "county_code", "exception_count"} {
			fields += " " + strings.ToLower(name) + "=" + matches(t, text, `\s`+name+` = 0x(\w+)`, 16)
		}
		wantFields(t, parse(t, "section", regexp.MustCompile(`#.*`).ReplaceAllString(text, "")), fields)
	}
}

func TestRealProgramTablesReadWithoutWarning(t *testing.T) {
	seen := map[string]int{}
	for _, name := range []string{"tsduck_test-012.ts", "tsduck_test-030.ts"} {
		for _, packet := range sectionsOf(testkit.ReadShared(t, "real/mpegts/"+name)) {
			if seen[packet.Protocol()]++; packet.Protocol() != "Section" {
				wantFields(t, packet, "")
			}
		}
	}
	if seen["PAT"] == 0 || seen["PMT"] == 0 || seen["CAT"] == 0 {
		t.Errorf("saw %v", seen)
	}
}
