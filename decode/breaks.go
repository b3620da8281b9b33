package decode

import (
	"cmp"
	"fmt"
	"io"

	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/internal/line"
	"github.com/dslscope/dslscope/internal/units"
	"github.com/dslscope/dslscope/record"
)

// resume deals with a gap or a retuning before a block, and reports whether there was one.
func (d *Decoder) resume(block capture.Block) (broken bool, err error) {
	if block.NewCenter != 0 {
		if err := d.retune(block.NewCenter); err != nil {
			return false, err
		}
	} else if block.Lost > 0 {
		d.decodeFresh(true)
		d.interrupt(false)
	}
	if block.Lost > 0 {
		size := fmt.Sprintf("%d bits", block.Lost)
		if d.info.Medium == capture.Samples {
			size = fmt.Sprintf("%d samples (%.3f s)", block.Lost, line.TimeOf(float64(block.Lost), d.info.Rate).Seconds())
		}
		d.note(record.EventSamplesLost, size+" are missing: "+cmp.Or(block.Cause, "the recorder lost them"))
		d.history.skip(block.Lost)
	}
	return block.NewCenter != 0 || block.Lost > 0, nil
}

// retune ends the channels with their summaries, and searches afresh on the same time line.
func (d *Decoder) retune(center float64) error {
	next, err := New(retuned{d.source, center}, d.options)
	if err != nil {
		return err
	}
	next.source, next.history.earlierChannels = d.source, d.history.earlierChannels+len(d.channels)
	next.history.skip(d.history.span.End())
	next.pending, _, _ = d.finish(io.EOF) // no line here is no error yet
	*d = *next
	d.note(record.EventRetuned, "to "+units.Hz(center))
	return nil
}

func (d *Decoder) note(name, text string) {
	d.pending = append(d.pending, &record.Event{Header: record.Header{Time: d.history.endTime(), Source: d.info.Name}, Name: name, Text: text})
}

type retuned struct {
	capture.Source
	center float64
}

func (r retuned) Info() capture.Info {
	info := r.Source.Info()
	info.Center = r.center
	return info
}
