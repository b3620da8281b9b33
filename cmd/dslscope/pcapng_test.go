package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dslscope/dslscope/internal/testkit"
	"github.com/dslscope/dslscope/samples"
)

// dissected gives a line for each packet that a filter matches.
func dissected(t *testing.T, file, filter string, fields ...string) []string {
	args := []string{"-n", "-r", file, "--disable-protocol", "tcp", "-Y", filter, "-T", "fields", "-E", "aggregator=|"}
	for _, field := range append(fields, "frame.number") {
		args = append(args, "-e", field)
	}
	return strings.FieldsFunc(testkit.Tshark(t, args...), func(r rune) bool { return r == '\n' })
}

func wantWellFormed(t *testing.T, file string) {
	t.Helper()
	if bad := dissected(t, file, "_ws.malformed", "frame.protocols", "frame.comment"); len(bad) > 0 {
		t.Errorf("%d malformed packets; the first: %s", len(bad), bad[0])
	}
}

func TestTsharkReadsEveryConformanceCase(t *testing.T) {
	for _, prefix := range []string{"j184", "atm-uni", "radsl"} {
		cases, _ := filepath.Glob(filepath.Join(testkit.Shared(t, "conformance/cases"), prefix+"*.expect.json"))
		for _, path := range cases {
			t.Run(filepath.Base(path), func(t *testing.T) {
				t.Parallel()
				var expect struct {
					Input string
					Args  []string
				}
				if text, err := os.ReadFile(path); err != nil || json.Unmarshal(text, &expect) != nil {
					t.Fatal("cannot read the case", err)
				}
				file := filepath.Join(t.TempDir(), "out.pcapng")
				frames := succeed(t, append([]string{"decode", filepath.Join(filepath.Dir(path), expect.Input), "--json", "-w", file}, expect.Args...)...)
				wantWellFormed(t, file)
				for filter, field := range map[string]string{"udp": `"udp.length"`, "pppoes": `"ppp.protocol"`} {
					if got, want := len(dissected(t, file, filter)), strings.Count(frames, field); got != want || filter == "udp" && want == 0 {
						t.Errorf("tshark shows %d %s packets, dslscope %d", got, filter, want)
					}
				}
			})
		}
	}
}

func TestTsharkReadsEveryScenario(t *testing.T) {
	for _, scenario := range samples.Scenarios() {
		file := filepath.Join(t.TempDir(), scenario.Name+".pcapng")
		succeed(t, "demo", scenario.Name, "--duration", min(scenario.Duration, 450e6).String(), "--layers", "all", "-w", file)
		wantWellFormed(t, file)
	}
}

func TestPacketsCarryTimeDirectionFlagsAndTags(t *testing.T) {
	file := filepath.Join(t.TempDir(), "out.pcapng")
	succeed(t, "demo", "--duration", "1s", "-w", file)
	for filter, want := range map[string]string{
		`frame.comment contains "Provisioning Channel"`: "1767268800.006\t1\t0\tJ.184B MAC Provisioning Channel: 75.25 MHz|dslscope/1 line=j184b-down channel=1 kind=aal5 corrected=0 mer=2",
		"frame.packet_flags_crc_error == 1":             "1767268800.902\t2\t1\tburst [damaged: likely a collision]|dslscope/1 line=j184b-up channel=1 kind=burst corrected=0 mer=",
	} {
		first := strings.Split(dissected(t, file, filter, "frame.time_epoch", "frame.packet_flags_direction", "frame.packet_flags_crc_error", "frame.comment")[0], "\t")
		var when float64
		_, _ = fmt.Sscan(first[0], &when)
		if got := fmt.Sprintf("%.3f\t%s\t%s\t%s", when, first[1][len(first[1])-1:], strings.NewReplacer("True", "1", "False", "0").Replace(first[2]), first[3]); !strings.HasPrefix(got, want) {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

// The tags are meant for a Lua plugin, so a few lines of Lua must be able to read them on every link type.
func TestLuaCanReadTheTags(t *testing.T) {
	folder := t.TempDir()
	file, script := filepath.Join(folder, "out.pcapng"), filepath.Join(folder, "tags.lua")
	succeed(t, "demo", "j184b-down", "--duration", "100ms", "--layers", "all", "-w", file)
	err := os.WriteFile(script, []byte(`
		local comments, tap = Field.new("frame.comment"), Listener.new("frame")
		function tap.packet()
			for _, comment in ipairs({comments()}) do
				local line, mer = tostring(comment.value):match("^dslscope/1 line=(%S+).* mer=(%d+)")
				if line then print(line, tonumber(mer) > 20) end
			end
		end`), 0o644)
	if err != nil {
		t.Fatal(err)
	}
	got := strings.Count(testkit.Tshark(t, "-q", "-r", file, "-X", "lua_script:"+script), "j184b-down\ttrue")
	if got == 0 && os.Geteuid() == 0 && os.Getenv("DSLSCOPE_TEST_ALL") == "" {
		t.Skip("skipped: this tshark runs no Lua as root")
	}
	if want := len(dissected(t, file, "frame")); got != want || want < 20 {
		t.Errorf("Lua read the tags of %d packets of %d", got, want)
	}
}

// interrupter cancels a run at its first output, as Ctrl-C does.
type interrupter struct {
	bytes.Buffer
	cancel context.CancelFunc
}

func (i *interrupter) Write(text []byte) (int, error) {
	i.cancel()
	return i.Buffer.Write(text)
}

func TestTheFileIsCompleteAfterAnInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	file, stdout := filepath.Join(t.TempDir(), "out.pcapng"), &interrupter{cancel: cancel}
	status := run(ctx, []string{"demo", "j184b-down", "--duration", "1h", "-w", file}, stdout, new(bytes.Buffer))
	if printed := strings.Count(stdout.String(), "J.184B MAC"); status != exitDecoded || !strings.Contains(stdout.String(), "counted:") ||
		printed == 0 || printed != len(dissected(t, file, `frame.comment contains "J.184B MAC"`)) {
		t.Errorf("status %d after:\n%s", status, stdout)
	}
}
