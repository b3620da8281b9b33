// Package exporters writes records as JSON lines, text, pcapng or a transport
// stream, and samples as a recording.
package exporters

import (
	"io"

	"github.com/dslscope/dslscope/record"
)

// Writer takes records in batches, and leaves out those that its format has no
// place for. Each batch reaches the output in one piece, so the output is
// complete after every call and there is nothing to close.
type Writer interface {
	Write(records []record.Record) error
}

// Layers chooses among the frames that carry the same bytes.
type Layers int

// The choices of layers.
const (
	// TopLayers writes the innermost frame only: an AAL5 PDU, but not its cells.
	TopLayers Layers = iota
	AllLayers
)

// batch collects the bytes of one call of Write.
type batch struct {
	out    io.Writer
	buffer []byte
}

func (b *batch) flush() error {
	if len(b.buffer) == 0 {
		return nil
	}
	_, err := b.out.Write(b.buffer)
	b.buffer = b.buffer[:0]
	return err
}
