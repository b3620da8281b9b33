package capture

import (
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/dslscope/dslscope/internal/units"
)

// Recorders put the frequency, the rate and the time in a file's name. Each
// pattern's first group is the value; the first pattern that matches wins.

const (
	number = `(\d+(?:\.\d+)?` // the caller closes the group
	before = `(?i)(?:^|[_ -])`
	after  = `(?:[_. -]|$)`
)

var (
	centerPatterns = patterns(
		`^gqrx_\d{8}_\d{6}_(\d+)_\d+_fc`,
		`\d-(\d+(?:_\d+)?[kMG]Hz)-`,     // URH writes the decimal point as _
		`-f`+number+`(?:e\+?\d+)?)-s\d`, // osmocom_fft
		before+number+`[kmg]?hz)`+after, // SDR#, HDSDR, SDRuno, SDR++, SatDump
		`_`+number+`M)_[\d.]+k`+after,   // rtl_433
	)
	ratePatterns = patterns(
		`^gqrx_\d{8}_\d{6}_\d+_(\d+)_fc`,
		`Hz-(\d+_\d+[kMG]Sps)`,
		`-f[\d.e+]+-s`+number+`(?:e\+?\d+)?)`,
		before+number+`[kmg]?sps)`+after,
		`_[\d.]+M_`+number+`k)`+after,
	)
	gqrxPattern    = regexp.MustCompile(`^gqrx_.*_fc\.raw$`)
	satDumpPattern = regexp.MustCompile(`\d+SPS_\d+Hz\.([sf]\d+)$`)
)

var timePatterns = []struct {
	pattern *regexp.Regexp
	layout  string
	zone    *time.Location
}{
	// These two write local time, despite the Z.
	{regexp.MustCompile(`^(?:HackRF|AirSpy)_(\d{8}_\d{6})Z`), "20060102_150405", time.Local},
	{regexp.MustCompile(`(?:^|[_-])(\d{8}_\d{6})`), "20060102_150405", time.UTC},
	{regexp.MustCompile(`^(\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d)`), "2006-01-02_15-04-05", time.UTC},
	// SDR++ writes local time unless set otherwise.
	{regexp.MustCompile(`_(\d\d-\d\d-\d\d_\d\d-\d\d-\d{4})`), "15-04-05_02-01-2006", time.Local},
}

func patterns(sources ...string) (compiled []*regexp.Regexp) {
	for _, source := range sources {
		compiled = append(compiled, regexp.MustCompile(source))
	}
	return compiled
}

func claimsOfName(name string) claims {
	c := claims{
		format: canonicalFormat(strings.TrimPrefix(filepath.Ext(name), ".")),
		center: numberIn(name, centerPatterns),
		rate:   numberIn(name, ratePatterns),
	}
	if gqrxPattern.MatchString(name) {
		c.format = canonicalFormat("cf32")
	}
	// Elsewhere .s16 and .f32 may be real or complex, so they say nothing.
	if match := satDumpPattern.FindStringSubmatch(name); match != nil {
		c.format = canonicalFormat("c" + match[1])
	}
	for _, p := range timePatterns {
		if match := p.pattern.FindStringSubmatch(name); match != nil && c.start.IsZero() {
			c.start, _ = time.ParseInLocation(p.layout, match[1], p.zone) // digits that are no date say nothing
		}
	}
	return c
}

func numberIn(name string, patterns []*regexp.Regexp) float64 {
	for _, pattern := range patterns {
		if match := pattern.FindStringSubmatch(name); match != nil {
			if value, err := units.Parse(strings.ReplaceAll(match[1], "_", ".")); err == nil {
				return value
			}
		}
	}
	return 0
}
