package decode

import (
	"fmt"
	"time"

	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/internal/line"
	"github.com/dslscope/dslscope/internal/units"
)

// explain names the first stage at which the search failed, and the likely cause.
func (d *Decoder) explain(length time.Duration) string {
	const shortest, slowest = 20 * time.Millisecond, 150e3 // samples a second
	reason := d.miss
	switch {
	case d.meter == nil && reason != "":
	case d.info.Medium == capture.Frames:
		reason = fmt.Sprintf("it holds no frames that can be read as %s", d.info.Format)
	case d.meter == nil:
		reason = "that line cannot be read from bits"
	case d.meter.isSilent():
		reason = "the samples never change: the recorder delivered silence"
	case length < shortest && d.progress < line.NoFraming:
		reason = fmt.Sprintf("it lasts only %v, and finding a modulated line takes %v", length.Round(time.Microsecond), shortest)
	case d.info.Rate < slowest:
		reason = fmt.Sprintf("at %s the band is too narrow for any known line", units.Format(d.info.Rate, "S/s"))
	case reason == "":
		low, high := d.meter.band()
		reason = fmt.Sprintf("no carrier of a known shape stands above the noise from %s to %s: "+
			"check the tuning, the gain and the cable, and that the samples are %s at %s",
			units.Hz(low), units.Hz(high), d.info.Format, units.Format(d.info.Rate, "S/s"))
	}
	if d.info.Line != "" {
		reason += " (only " + d.info.Line + " was looked for)"
	}
	return reason
}
