package capture

import (
	"bufio"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"
)

// stream is the bytes of a file or pipe. It ends early when its context is done.
type stream struct {
	*bufio.Reader
	file     *os.File // nil for a pipe
	size     int64    // bytes of data, or -1 for a pipe
	modified time.Time
	stop     func() error
	consumed bool
}

const chunkSize = 64 << 10

func openStream(ctx context.Context, path string) (*stream, error) {
	status, err := os.Stat(path)
	switch {
	case path == "-":
		return newPipeStream(ctx, func() (io.ReadCloser, error) { return io.NopCloser(os.Stdin), nil }), nil
	case err != nil:
		return nil, withoutPath(err)
	case status.IsDir():
		return nil, errors.New("it is a folder, not a recording")
	case !status.Mode().IsRegular():
		return newPipeStream(ctx, func() (io.ReadCloser, error) { return os.Open(path) }), nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	reader := bufio.NewReaderSize(untilDone{ctx, file}, chunkSize)
	return &stream{Reader: reader, file: file, size: status.Size(), modified: status.ModTime(), stop: file.Close}, nil
}

// withoutPath drops the path from an error, since Open names the source.
func withoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}

func (s *stream) Close() error { return s.stop() }

// limit ends the stream after n more bytes.
func (s *stream) limit(n int64) {
	s.Reader, s.size = bufio.NewReaderSize(io.LimitReader(s.Reader, n), chunkSize), n
}

// next waits for at least unit bytes, and gives the whole units at hand, valid
// until the next call. At the end it gives io.EOF and any bytes left over.
func (s *stream) next(unit, most int) ([]byte, error) {
	if rest, err := s.Peek(unit); err != nil {
		if errors.Is(err, io.EOF) && !s.consumed && len(rest) == 0 {
			err = errEmpty
		}
		return rest, err
	}
	s.consumed = true
	data, _ := s.Peek(min(s.Buffered(), most) / unit * unit) // all of it is buffered
	_, err := s.Discard(len(data))
	return data, err
}

type untilDone struct {
	ctx context.Context
	io.Reader
}

func (r untilDone) Read(p []byte) (int, error) {
	if r.ctx.Err() != nil {
		return 0, io.EOF
	}
	return r.Reader.Read(p)
}

// pipe reads ahead in a goroutine. That rides out pauses in the decoding, and
// lets a stalled read be abandoned.
type pipe struct {
	done          <-chan struct{}
	full, free    chan []byte
	err           error // set before full is closed
	chunk, unread []byte
}

const pipeChunks = 128 // 8 MB: 1.7 s of an RTL-SDR

func newPipeStream(ctx context.Context, open func() (io.ReadCloser, error)) *stream {
	ctx, cancel := context.WithCancel(ctx)
	p := &pipe{done: ctx.Done(), full: make(chan []byte, pipeChunks), free: make(chan []byte, pipeChunks+2)}
	go func() {
		p.err = withoutPath(p.fill(ctx, open))
		close(p.full)
	}()
	return &stream{Reader: bufio.NewReaderSize(p, chunkSize), size: -1, modified: time.Now(), stop: func() error { cancel(); return nil }}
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
	return err
}

func (p *pipe) Read(into []byte) (int, error) {
	for len(p.unread) == 0 {
		if p.chunk != nil {
			p.free <- p.chunk
			p.chunk = nil
		}
		done := p.done
		if len(p.full) > 0 {
			done = nil // what was read ahead is still decoded after an interrupt
		}
		select {
		case chunk, open := <-p.full:
			if !open {
				return 0, p.err
			}
			p.chunk, p.unread = chunk, chunk
		case <-done:
			return 0, io.EOF
		}
	}
	n := copy(into, p.unread)
	p.unread = p.unread[n:]
	return n, nil
}
