package present

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/dslscope/dslscope/internal/units"
	"github.com/dslscope/dslscope/record"
)

// suffixes turn the end of a value's name into its unit.
var suffixes = []struct{ suffix, unit string }{
	{"_db", "dB"}, {"_dbuv", "dBµV"}, {"_us", "µs"}, {"_s", "s"}, {"_hz", "Hz"}, {"_share", "%"},
}

var capitals = map[string]string{
	"mer": "MER", "rs": "RS", "aal5": "AAL5", "pdus": "PDUs", "crc6": "CRC-6", "crc": "CRC", "upm": "UPM", "id": "ID",
	"hec": "HEC", "oam": "OAM", "vpi": "VPI", "vci": "VCI", "f1": "F1", "f3": "F3", "f": "F", "g": "G", "nic": "NIC", "ip": "IP", "dns": "DNS", "dhcp": "DHCP", "cmi": "CMI",
	"aoc": "AOC", "eoc": "EOC", "snr": "SNR", "clei": "CLEI",
}

// Label is a value's name for people, without its unit.
func Label(name string) string {
	for _, s := range suffixes {
		name = strings.TrimSuffix(name, s.suffix)
	}
	words := strings.Split(name, "_")
	for i, word := range words {
		words[i] = cmp.Or(capitals[word], word)
	}
	return strings.Join(words, " ")
}

// Figure is a value with its unit.
func Figure(v record.Value) string {
	number := strconv.FormatFloat(v.Number, 'f', -1, 64)
	switch {
	case v.Text != "":
		return Safe(v.Text)
	case strings.HasSuffix(v.Name, "_hz"):
		return units.Hz(v.Number)
	case strings.HasSuffix(v.Name, "_share"):
		return strconv.FormatFloat(units.Round(100*v.Number, 1), 'f', -1, 64) + "%"
	case v.Name == record.ValueSymbolRate:
		return units.Format(v.Number, "Bd")
	case strings.HasSuffix(v.Name, "bit_rate"):
		return units.Format(v.Number, "bit/s")
	}
	for _, s := range suffixes {
		if strings.HasSuffix(v.Name, s.suffix) {
			return number + " " + s.unit
		}
	}
	return number
}

// Values lists values as "label figure, label figure".
func Values(values record.Values) string {
	parts := make([]string, len(values))
	for i, v := range values {
		parts[i] = Label(v.Name) + " " + Figure(v)
	}
	return strings.Join(parts, ", ")
}

// Rung draws a step of a ladder in a width, with the network on the left.
func Rung(s *record.Step, width int) string {
	text, stroke := s.Text, "-"
	switch s.Outcome {
	case record.OutcomeReply:
		text += fmt.Sprintf(" (after %.1f ms)", s.Wait.Seconds()*1e3)
	case record.OutcomeUnanswered, record.OutcomeNotHeard:
		text, stroke = fmt.Sprintf("%s: %s", s.Outcome, s.Text), "."
	}
	room := max(width-10, 4)
	if runes := []rune(text); len(runes) > room {
		text = string(runes[:room-3]) + "..."
	}
	fill := strings.Repeat(stroke, room-len([]rune(text)))
	if s.Towards == record.Upstream {
		return "|<" + stroke + stroke + " " + text + " " + fill + stroke + stroke + stroke + "|"
	}
	return "|" + stroke + stroke + stroke + " " + text + " " + fill + stroke + stroke + ">|"
}

// TableTitle names a table for people.
func TableTitle(table string) string {
	return cmp.Or(map[string]string{
		record.TableTerminal: "Terminals", record.TablePlant: "Plant, as announced",
		record.TableUpstream: "Upstream channels, as announced", record.TableVirtualChannel: "Channel map",
		record.TableCircuit: "Virtual channels", record.TableSubscriber: "Subscribers", record.TableInterface: "Interface state",
		record.TableModem: "Modem",
	}[table], table)
}
