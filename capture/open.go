package capture

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dslscope/dslscope/internal/sigmf"
	"github.com/dslscope/dslscope/internal/units"
	"github.com/dslscope/dslscope/record"
)

// Limits on a rate, in samples or bits a second.
const (
	minRate = 1e3
	maxRate = 1e11
)

// Open opens a file, a FIFO or, for "-", standard input. The spec may end in
// options that override the given ones: "up.cu8?rate=2.4M&offset=1.5s".
// Once ctx is done the source ends, as at the end of a file.
func Open(ctx context.Context, spec string, options Options) (Source, error) {
	var info Info
	path, err := splitSpec(spec, &options, &info)
	var source Source
	if err == nil {
		source, err = open(ctx, path, options, info)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", DisplayName(path), err)
	}
	return source, nil
}

// DisplayName names a source in messages.
func DisplayName(name string) string {
	if name == "-" {
		return "standard input"
	}
	return name
}

// Files lists the files that a source's name stands for, so that none is overwritten.
func Files(name string) []string {
	if base, ok := sigmf.Base(name); ok {
		return []string{base + sigmf.MetaExtension, base + sigmf.DataExtension}
	}
	return []string{name}
}

func splitSpec(spec string, options *Options, info *Info) (path string, err error) {
	cut := strings.LastIndexByte(spec, '?')
	if _, err := os.Stat(spec); err == nil || cut < 0 || !strings.Contains(spec[cut:], "=") {
		return spec, nil
	}
	for option := range strings.SplitSeq(spec[cut+1:], "&") {
		switch name, value, _ := strings.Cut(option, "="); name {
		case "format":
			options.Format = value
		case "line":
			options.Line = value
		case "params":
			info.Params = value
		case "level-offset":
			info.LevelOffset = new(float64)
			*info.LevelOffset, err = units.Parse(value)
		case "probe":
			options.Probe = value
		case "direction":
			if options.Direction = map[string]record.Direction{"down": record.Downstream, "up": record.Upstream}[value]; options.Direction == 0 {
				err = errors.New("the directions are down and up")
			}
		case "rate":
			options.Rate, err = units.Parse(value)
		case "center":
			options.Center, err = units.Parse(value)
		case "offset":
			options.Offset, err = time.ParseDuration(value)
		default:
			err = errors.New("the options are format, rate, center, line, offset, direction, probe, params and level-offset")
		}
		if err != nil {
			return spec[:cut], fmt.Errorf("option %q: %w", option, err)
		}
	}
	return spec[:cut], nil
}

// claims is what one witness says about a source: flags, metadata or its name.
type claims struct {
	format       string
	rate, center float64
	start        time.Time
}

// opening is a source while its description is put together.
type opening struct {
	*stream
	ctx      context.Context
	info     Info
	warn     func(text string)
	flags    claims
	metadata claims
	name     claims
	gaps     []gap
	probe    string
	// perByte is how many of the rate's units one byte holds, or 0 if that varies.
	perByte float64
	// usualRate is taken when no witness has one.
	usualRate float64
}

func open(ctx context.Context, path string, options Options, info Info) (source Source, err error) {
	info.Name, info.Line, info.Offset, info.Direction = path, options.Line, options.Offset, options.Direction
	o := &opening{
		ctx:   ctx,
		info:  info,
		probe: options.Probe,
		flags: claims{rate: options.Rate, center: options.Center},
		name:  claimsOfName(filepath.Base(path)),
		warn: func(text string) {
			if options.Warn != nil {
				options.Warn(DisplayName(path) + ": " + text)
			}
		},
	}
	if options.Format != "" {
		if o.flags.format = canonicalFormat(options.Format); o.flags.format == "" {
			return nil, fmt.Errorf("unknown format %q; %s", options.Format, formatHint)
		}
	}
	if base, ok := sigmf.Base(path); ok {
		err = o.openSigMF(ctx, base)
	} else {
		o.stream, err = openStream(ctx, path)
	}
	if err != nil {
		return nil, err
	}
	if source, err = o.start(); err != nil {
		_ = o.Close() // nothing was written
	}
	return source, err
}

var errEmpty = errors.New("it is empty: the recorder wrote nothing")

func (o *opening) start() (Source, error) {
	if o.size == 0 {
		return nil, errEmpty
	}
	format := cmp.Or(o.flags.format, o.metadata.format, o.name.format)
	// A pipe of known format is not waited for: its writer may be waiting for
	// another source to open.
	if o.metadata.format == "" && (o.size > 0 || format == "") {
		head, err := o.Peek(12)
		if len(head) == 0 {
			return nil, cmp.Or(ignoreEOF(err), errEmpty)
		}
		format = cmp.Or(formatOfMagic(head), format)
	}
	if format == "wav" {
		if err := o.readWAVHeader(); err != nil {
			return nil, err
		}
		format = o.metadata.format
	}
	if o.flags.format != "" && o.flags.format != "wav" && o.metadata.format != "" && o.flags.format != o.metadata.format {
		o.warn(fmt.Sprintf("its metadata says %s, but %s was asked for and is used", o.metadata.format, o.flags.format))
		format = o.flags.format
	}
	var source Source
	var err error
	if reader, ok := readers[format]; ok {
		o.name.center = 0 // these are not a radio's, so a frequency in the name is something else
		if source, err = reader(o); err != nil {
			return nil, err
		}
	}
	if err := o.settle(format); err != nil {
		return nil, err
	}
	if o.info.Medium == Samples && o.info.Rate == 0 {
		return nil, errors.New("nothing says what sample rate it has: give --rate, for example --rate 2.4M")
	}
	if source == nil {
		source = newSampleSource(o)
	}
	if o.size > 0 && o.info.Rate > 0 {
		o.info.Duration = time.Duration(float64(o.size) * o.perByte / o.info.Rate * float64(time.Second))
	}
	return source, nil
}

// readers open the formats that are not plain samples. Each sets the medium, and
// what the source says of itself.
var readers = map[string]func(*opening) (Source, error){
	"bits": newBitSource, "ts": newTSSource, "cells": newCellSource, "pcap": newPcapSource, "erf": newERFSource,
	"csv": newCSVSource, "sr": newSigrokSource,
}

func formatOfMagic(head []byte) string {
	switch {
	case len(head) < 12:
		return ""
	case bytes.HasSuffix(head, []byte("WAVE")) && slices.Contains([]string{"RIFF", "RF64"}, string(head[:4])):
		return "wav"
	case pcapOrder(head) != nil || bytes.HasPrefix(head, pcapngMagic):
		return "pcap"
	}
	return ""
}

// settle takes each fact from the most trusted witness that has it.
func (o *opening) settle(format string) error {
	if format == "" {
		return fmt.Errorf("nothing says what format it has: give --format; %s", formatHint)
	}
	o.info.Format = format
	o.info.Rate = cmp.Or(o.believe("rate", "/s", o.flags.rate, o.metadata.rate, o.name.rate), o.usualRate)
	o.info.Center = o.believe("centre frequency", "Hz", o.flags.center, o.metadata.center, o.name.center)
	if rate := o.info.Rate; rate != 0 && (rate < minRate || rate > maxRate) {
		return fmt.Errorf("a rate of %g a second is outside 1k to 100G; 2.4 million is written 2.4M", rate)
	}
	if o.info.Start = cmp.Or(o.metadata.start, o.name.start); o.info.Start.IsZero() {
		o.info.Start, o.info.StartGuessed = o.modified, true
	}
	return nil
}

func (o *opening) believe(what, unit string, flag, metadata, name float64) float64 {
	used := cmp.Or(flag, metadata, name)
	differs := func(claim float64) bool { return claim != 0 && math.Abs(claim-used) > 1e-4*math.Abs(used) }
	if differs(metadata) {
		o.warn(fmt.Sprintf("its metadata gives the %s as %s; using %s", what, units.Format(metadata, unit), units.Format(used, unit)))
	} else if differs(name) {
		o.warn(fmt.Sprintf("its name gives the %s as %s; using %s", what, units.Format(name, unit), units.Format(used, unit)))
	}
	return used
}

// Info implements part of Source for the readers that embed an opening.
func (o *opening) Info() Info { return o.info }

func ignoreEOF(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil
	}
	return err
}
