package filter

import (
	"cmp"
	"strings"

	"github.com/dslscope/dslscope/record"
)

// frameFields are about the frame as a whole, and how it was received.
var frameFields = map[string]*field{
	"frame":               ofFrame(protocol, "The frame's bytes", func(s *subject) (value, bool) { return value{data: string(s.Data)}, true }),
	"frame.len":           count("Length in bytes", func(s *subject) int { return len(s.Data) }),
	"frame.number":        count("Number, from 1", func(s *subject) int { return s.number }),
	"frame.time_relative": ofFrame(decimal, "Seconds from the start", func(s *subject) (value, bool) { return ofFloat(float64(s.Time) / 1e9), true }),
	"frame.protocols":     words("Layers, joined by colons", layerNames),

	"_ws.malformed": words("Not all could be read", func(s *subject) string { return s.dissected().Warning() }),
	"_ws.expert":    words("Damaged, or not all could be read", func(s *subject) string { return cmp.Or(s.Fault, s.dissected().Warning()) }),

	"dslscope.line":      words("Line, as j184b-down", func(s *subject) string { return s.Line }),
	"dslscope.source":    words("Source's name", func(s *subject) string { return s.Source }),
	"dslscope.channel":   count("Channel within the source", func(s *subject) int { return s.Channel }),
	"dslscope.direction": words("down or up", func(s *subject) string { return s.Direction.String() }),
	"dslscope.kind":      words("Kind of frame, as aal5", func(s *subject) string { return string(s.Kind) }),
	"dslscope.info":      words("One-line summary", func(s *subject) string { return s.dissected().Summary() }),
	"dslscope.warning":   words("Why not all could be read", func(s *subject) string { return s.dissected().Warning() }),
	"dslscope.fault":     words("The check that failed", func(s *subject) string { return s.Fault }),
	"dslscope.corrected": count("Bytes corrected", func(s *subject) int { return s.Corrected }),

	"dslscope.ok":          flag("Every check passed", func(s *subject) bool { return s.OK() }),
	"dslscope.soft":        flag("Corrected by soft decisions", func(s *subject) bool { return s.Soft }),
	"dslscope.idle":        flag("Fill", func(s *subject) bool { return s.Idle }),
	"dslscope.carrier":     flag("Carries another frame", func(s *subject) bool { return s.Carrier }),
	"dslscope.reassembled": flag("Joined from IP fragments", func(s *subject) bool { return s.Reassembled }),
	"dslscope.collision":   flag("Two bursts at once", func(s *subject) bool { return s.Burst != nil && s.Burst.Collision }),

	"dslscope.mer":             ofFrame(decimal, "MER in dB", func(s *subject) (value, bool) { return ofFloat(s.MER), s.MER != 0 }),
	"dslscope.level":           ofBurst("A burst's level in dB", func(b *record.Burst) float64 { return b.LevelDB }),
	"dslscope.frequency_error": ofBurst("A burst's frequency error in Hz", func(b *record.Burst) float64 { return b.FrequencyErrorHz }),
}

func ofFrame(k kind, label string, get func(*subject) (v value, present bool)) *field {
	return &field{kind: k, label: label, get: func(s *subject, _ int) []value {
		if v, present := get(s); present {
			return []value{v}
		}
		return nil
	}}
}

func count(label string, get func(*subject) int) *field {
	return ofFrame(integer, label, func(s *subject) (value, bool) { return value{whole: int64(get(s))}, true })
}

func flag(label string, get func(*subject) bool) *field {
	return count(label+", 1 or 0", func(s *subject) int {
		if get(s) {
			return 1
		}
		return 0
	})
}

// words makes a field that is absent when it is empty.
func words(label string, get func(*subject) string) *field {
	return ofFrame(text, label, func(s *subject) (value, bool) {
		data := get(s)
		return value{data: data}, data != ""
	})
}

func ofBurst(label string, get func(*record.Burst) float64) *field {
	return ofFrame(decimal, label, func(s *subject) (value, bool) {
		if s.Burst == nil {
			return value{}, false
		}
		return ofFloat(get(s.Burst)), true
	})
}

func layerNames(s *subject) string {
	var names []string
	for _, layer := range s.dissected().Layers {
		names = append(names, layer.Name())
	}
	return strings.Join(names, ":")
}
