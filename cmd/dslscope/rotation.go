package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/dslscope/dslscope/exporters"
	"github.com/dslscope/dslscope/record"
)

// rotation says when a file of -w gives way to the next.
type rotation struct {
	size   float64 // bytes
	period time.Duration
	keep   int
}

func (r *rotation) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Var(number{&r.size}, "rotate-size", "begin a new file before one passes this many bytes, as in 100M")
	flags.Var(duration{&r.period}, "rotate-time", "begin a new file after this much of the source, as in 15m")
	flags.IntVar(&r.keep, "rotate-keep", 0, "delete all but this `many` of the newest files")
}

func (r rotation) isOn() bool { return r.size != 0 || r.period != 0 }

func (r rotation) check(paths []string) error {
	const leastSize, leastPeriod = 1000, time.Millisecond
	switch {
	case r.size != 0 && r.size < leastSize:
		return errors.New("--rotate-size is in bytes, and must be 1k or more")
	case r.period != 0 && r.period < leastPeriod:
		return errors.New("--rotate-time must be 1ms or more")
	case r.keep < 0 || r.keep > 0 && !r.isOn():
		return errors.New("--rotate-keep is a number of files, and goes with --rotate-size or --rotate-time")
	case r.isOn() && (len(paths) == 0 || slices.Contains(paths, "-")):
		return errors.New("only files can rotate: give -w a name")
	}
	return nil
}

// rotator writes a series of files, each whole in itself. They are named as Wireshark
// names a file set, so that it can step through them.
type rotator struct {
	rotation
	path      string
	start     time.Time
	to        destination
	newWriter func(io.Writer) (exporters.Writer, error)

	file    *outputFile
	writer  exporters.Writer
	pending bytes.Buffer // what the writer has made and the file lacks
	header  int          // the size of a file with no records
	until   time.Duration
	count   int
	kept    []string
}

func (r *rotator) begin(at time.Duration) (err error) {
	r.count++
	extension := filepath.Ext(r.path)
	name := fmt.Sprintf("%s_%05d_%s%s", strings.TrimSuffix(r.path, extension), r.count, r.start.Add(at).UTC().Format("20060102150405"), extension)
	if r.file, err = r.to.create(name); err != nil {
		return err
	}
	if r.kept = append(r.kept, name); r.keep == 0 {
		r.kept = nil
	} else if len(r.kept) > r.keep {
		if err := os.Remove(r.kept[0]); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
		r.kept = r.kept[1:]
	}
	if r.writer, err = r.newWriter(&r.pending); err == nil {
		err = r.writer.Write(nil)
	}
	r.header = r.pending.Len()
	return err
}

func (r *rotator) Write(records []record.Record) error {
	for i := range records {
		if r.file == nil {
			return nil // the failure has been reported
		} else if err := r.place(records[i : i+1]); err != nil {
			return err
		}
	}
	return r.flush()
}

// place writes one record, and takes it back if it belongs in the next file. So no file is empty.
func (r *rotator) place(one []record.Record) error {
	before, at := r.pending.Len(), one[0].Head().Time
	if err := r.writer.Write(one); err != nil || r.pending.Len() == before {
		return err
	}
	isFirst := r.file.written+int64(before) == int64(r.header)
	isFull := r.size != 0 && float64(r.file.written)+float64(r.pending.Len()) > r.size
	isOver := r.period != 0 && at >= r.until
	if isOver {
		r.until = at.Truncate(r.period) + r.period
	}
	if isFirst || !isFull && !isOver {
		return nil
	}
	r.pending.Truncate(before)
	if err := r.Close(); err != nil {
		return err
	} else if err := r.begin(at); err != nil {
		return err
	}
	return r.writer.Write(one)
}

func (r *rotator) flush() (err error) {
	if r.file != nil && r.pending.Len() > 0 {
		_, err = r.file.Write(r.pending.Bytes())
		r.pending.Reset()
	}
	return err
}

func (r *rotator) Close() error {
	if r.file == nil {
		return nil
	}
	err := errors.Join(r.flush(), r.file.Close())
	r.file = nil
	return err
}
