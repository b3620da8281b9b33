package capture

import (
	"fmt"
	"math"
	"time"
)

// pace checks how fast bytes come. A radio ignores a rate that it cannot do, and a slow network loses samples unseen.
type pace struct {
	rate    float64 // bytes a second
	since   time.Time
	count   int
	noticed bool
}

func (p *pace) observe(count int, warn func(string)) {
	const period, tolerance = 5 * time.Second, 0.08
	if p.since.IsZero() {
		p.since = time.Now()
		return
	}
	p.count += count
	elapsed := time.Since(p.since)
	if elapsed < period {
		return
	}
	if share := float64(p.count) / elapsed.Seconds() / p.rate; math.Abs(share-1) > tolerance && !p.noticed {
		p.noticed = true
		warn(fmt.Sprintf("samples come at %.0f%% of the rate that was asked for: the radio ignored it, or the link is too slow", 100*share))
	}
	p.since, p.count = time.Now(), 0
}
