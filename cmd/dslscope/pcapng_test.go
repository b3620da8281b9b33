package main

import (
	"bytes"
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dslscope/dslscope/internal/testkit"
)

// dissected gives a line for each packet that a filter matches.
func dissected(t *testing.T, file, filter string, fields ...string) []string {
	args := []string{"-n", "-r", file, "--disable-protocol", "tcp", "-Y", filter, "-T", "fields", "-E", "aggregator=|"}
	for _, field := range append(fields, "frame.number") {
		args = append(args, "-e", field)
	}
	return strings.FieldsFunc(testkit.Tshark(t, args...), func(r rune) bool { return r == '\n' })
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
