package testkit

import (
	"net/netip"
	"os/exec"
	"strconv"
	"strings"
	"testing"
)

// Tshark runs tshark and gives its output. Without tshark the test is skipped,
// except in CI.
func Tshark(t testing.TB, args ...string) string {
	t.Helper()
	return Output(t, exec.Command(Program(t, "tshark"), args...))
}

// Output runs a command that must succeed, and must not report an error in Lua.
func Output(t testing.TB, command *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	command.Stderr = &stderr
	output, err := command.Output()
	if err != nil || strings.Contains(stderr.String(), "Lua") {
		t.Fatalf("%.300s: %v\n%s", command, err, &stderr)
	}
	return string(output)
}

// SameAsTshark allows for how tshark prints numbers, flags, addresses and bytes.
func SameAsTshark(ours, theirs string) bool {
	if number, err := strconv.ParseInt(theirs, 0, 64); err == nil && ours == strconv.FormatInt(number, 10) {
		return true
	}
	if address, err := netip.ParseAddr(theirs); err == nil && ours == address.String() {
		return true
	}
	flag, isFlag := map[string]string{"True": "1", "False": "0"}[theirs]
	return ours == theirs || ours == strings.ReplaceAll(theirs, ":", "") || isFlag && ours == flag
}

// IsTsharkQuirk knows where tshark 4.0 departs from the bytes: it gives DHCP's end option
// the type 0, repeats IPv6's version as ip.version, and splits an SRV record's name.
func IsTsharkQuirk(field string, hasIPv6, hasSRV bool) bool {
	return field == "dhcp.option.type" || field == "ip.version" && hasIPv6 || field == "dns.resp.name" && hasSRV
}
