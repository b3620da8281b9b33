package samples

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/dslscope/dslscope/internal/line/xdsl"
	"github.com/dslscope/dslscope/internal/message"
	"github.com/dslscope/dslscope/internal/params"
	"github.com/dslscope/dslscope/record"
)

var dmtScenarios = []scenario{
	{Scenario{"adsl2", "ADSL2 in showtime, both directions at the subscriber's end: PPPoE, OAM and overhead messages", 1200 * ms}, only(adsl2)},
}

// adsl2Tables are those of a pair of about 1 km.
func adsl2Tables() (down, up *params.Direction) {
	down = &params.Direction{Pilot: 64, Trellis: true, TC: "atm", Paths: []params.Path{{B: 110, M: 2, T: 2, R: 16, D: 16, MSGc: 58}}}
	down.Bits = make([]int, 256)
	for tone := 40; tone < 256; tone++ {
		down.Bits[tone] = int(math.Min(float64(tone-36)/2, 12-float64(tone)/64))
	}
	down.Bits[64] = 0
	up = &params.Direction{Trellis: true, TC: "atm", Paths: []params.Path{{B: 27, M: 4, T: 1, R: 8, D: 4, MSGc: 58}}}
	up.Bits = make([]int, 32)
	for tone := 6; tone < 32; tone++ {
		up.Bits[tone] = min(10, 3*(32-tone)-1)
	}
	return down, up
}

// adsl2Traffic is what one end sends in showtime.
func adsl2Traffic(direction record.Direction, seed uint64) xdsl.Traffic {
	way := toSubscriber
	if direction == record.Upstream {
		way = toNetwork
	}
	talk := overheadTalk{eoc: message.ADSL2EOC, loss: 25}
	return xdsl.Traffic{
		Payload:  subscriberTraffic(way, time.Second)(rand.New(rand.NewPCG(seed, 6))),
		Messages: func(before, now time.Duration) [][]byte { return talk.frames(direction, before, now) },
	}
}

func adsl2(o Options) (generator, error) {
	downTables, upTables := adsl2Tables()
	down, up := adsl2Ends(25, 256)
	downSender, err := xdsl.NewTransmitter(xdsl.System{}, downTables, adsl2Traffic(record.Downstream, o.Seed))
	if err != nil {
		return generator{}, err
	}
	upSender, err := xdsl.NewTransmitter(xdsl.System{Up: true}, upTables, adsl2Traffic(record.Upstream, o.Seed))
	if err != nil {
		return generator{}, err
	}
	down.mode, down.symbol, up.mode, up.symbol = downSender.Mode, downSender.Symbol, upSender.Mode, upSender.Symbol
	g, err := dmtTap{rate: 4e6, snr: 48, ends: []dmtEnd{down, up}}.open(o)
	g.info.Params = string(params.Marshal(downSender.Tables(), upSender.Tables()))
	return g, err
}
