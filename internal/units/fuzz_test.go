package units

import (
	"math"
	"testing"
)

func FuzzWhatIsFormattedIsParsedAgain(f *testing.F) {
	f.Add("75.25MHz")
	f.Add("1h30m")
	f.Add("-2e3 ksps")
	f.Fuzz(func(t *testing.T, text string) {
		if duration, err := ParseDuration(text); err == nil {
			if again, err := ParseDuration(duration.String()); err != nil || again != duration {
				t.Errorf("%v became %v, %v", duration, again, err)
			}
		}
		if value, err := Parse(text); err == nil {
			if again, err := Parse(Hz(value)); err != nil || math.Abs(again-value) > 0.5+1e-12*math.Abs(value) {
				t.Errorf("%g became %g, %v", value, again, err)
			}
		}
	})
}
