package capture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"
)

// pipe reads ahead in a goroutine. That rides out pauses in the decoding, and
// lets a stalled read be abandoned. When it is full the writer waits.
type pipe struct {
	done       <-chan struct{}
	timeout    time.Duration // 0 for none; it runs from the first bytes on
	full, free chan []byte
	err        error // set before full is closed
	chunk      []byte
}

const pipeChunks = 128 // 8 MB: 1.7 s of an RTL-SDR

func newPipeStream(ctx context.Context, timeout time.Duration, open func() (io.ReadCloser, error)) *stream {
	ctx, cancel := context.WithCancel(ctx)
	p := &pipe{done: ctx.Done(), timeout: timeout, full: make(chan []byte, pipeChunks), free: make(chan []byte, pipeChunks+2)}
	go func() {
		p.err = withoutPath(p.fill(ctx, open))
		close(p.full)
	}()
	return newWaitingStream(ctx, chunkReader(p.next), func() error { cancel(); return nil })
}

func (p *pipe) fill(ctx context.Context, open func() (io.ReadCloser, error)) error {
	file, err := open() // a FIFO blocks here until it has a writer
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // only read
	for err == nil {
		var chunk []byte
		select {
		case chunk = <-p.free:
		default:
			chunk = make([]byte, chunkSize)
		}
		var n int
		n, err = untilDone{ctx, file}.Read(chunk[:chunkSize])
		select {
		case p.full <- chunk[:n]:
		case <-p.done:
			return io.EOF
		}
	}
	if ctx.Err() != nil {
		return io.EOF // a connection is closed to end its read
	}
	return err
}

func (p *pipe) next() ([]byte, error) {
	var expired <-chan time.Time
	done := p.done
	if len(p.full) > 0 {
		done = nil // what was read ahead is still decoded after an interrupt
	} else if p.chunk != nil && p.timeout > 0 {
		expired = time.After(p.timeout)
	}
	if p.chunk != nil {
		p.free <- p.chunk
	}
	var open bool
	select {
	case p.chunk, open = <-p.full:
		if !open {
			return nil, p.err
		}
		return p.chunk, nil
	case <-expired:
		return nil, stalled(p.timeout)
	case <-done:
		return nil, io.EOF
	}
}

var errStalled = errors.New("it stalled")

func stalled(timeout time.Duration) error {
	return fmt.Errorf("%w: nothing came for %v", errStalled, timeout)
}
