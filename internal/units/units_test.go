package units

import "testing"

func TestParse(t *testing.T) {
	for text, want := range map[string]float64{"75.25M": 75250000, "2048k": 2048000, "2.4e6": 2400000, "2.4 Msps": 2400000, "1GHz": 1e9, "-3.1k": -3100} {
		if got, err := Parse(text); err != nil || got != want {
			t.Errorf("Parse(%q) = %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "M", "2,4M", "nan", "inf", "1kk", "fast"} {
		if got, err := Parse(text); err == nil {
			t.Errorf("Parse(%q) = %v", text, got)
		}
	}
}

func TestHz(t *testing.T) {
	for value, want := range map[float64]string{75254200.4: "75.2542 MHz", -3100: "-3.1 kHz", 12: "12 Hz"} {
		if got := Hz(value); got != want {
			t.Errorf("Hz(%v) = %q", value, got)
		}
	}
}
