package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dslscope/dslscope"
	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/exporters"
	"github.com/dslscope/dslscope/record"
)

// outputFlags are those of the commands that can save what they decode.
type outputFlags struct {
	paths  []string
	force  bool
	layers string
	// wrap, if not nil, is put around the writer of each file of frames.
	wrap func(exporters.Writer) exporters.Writer

	options *dslscope.Options
	command *cobra.Command
	saved   savedFiles
}

func (f *outputFlags) add(cmd *cobra.Command, options *dslscope.Options) {
	f.options, f.command = options, cmd
	f.saved.add(cmd, &options.Decode)
	flags := cmd.Flags()
	flags.StringArrayVarP(&f.paths, "write", "w", nil, "save the frames as pcapng or, if the name ends in .ts, as a transport stream")
	flags.BoolVar(&f.force, "force", false, "overwrite files that exist")
	flags.BoolVar(&options.Decode.Idle, "all", false, "include null packets, idle cells and other fill")
	flags.StringVar(&f.layers, "layers", "", "top: the innermost frames only; all: also the cells and packets that carry them (default top; all for --json)")
}

func (f *outputFlags) check() error {
	if !slices.Contains([]string{"", "top", "all"}, f.layers) {
		return fmt.Errorf("--layers is top or all, not %q", f.layers)
	}
	return nil
}

func (f *outputFlags) layersOr(usual exporters.Layers) exporters.Layers {
	switch f.layers {
	case "top":
		return exporters.TopLayers
	case "all":
		return exporters.AllLayers
	}
	return usual
}

// outputs is everywhere that a run's records go.
type outputs struct {
	writers []exporters.Writer
	files   []io.Closer
}

// destination makes the files of one run, under the rules for overwriting.
type destination struct {
	force  bool
	inputs []string
	stdout io.Writer
	warn   func(string)
}

func (d destination) create(path string) (*outputFile, error) {
	return createOutput(path, d.force, d.inputs, d.stdout)
}

// check tries all the names before any file is touched.
func (d destination) check(paths []string) error {
	seen := map[string]bool{}
	for _, path := range paths {
		full, err := filepath.Abs(path)
		if seen[full] {
			return fmt.Errorf("%s is named as two outputs", path)
		}
		if seen[full] = true; err == nil && path != "-" {
			err = checkOutput(path, d.force, d.inputs)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *outputFlags) open(session *dslscope.Session, stdout io.Writer) (*outputs, error) {
	to := destination{force: f.force, inputs: []string{f.options.Decode.Params, f.options.Thresholds}, stdout: stdout, warn: warner(f.command.ErrOrStderr())}
	for _, info := range session.Sources() {
		to.inputs = append(append(to.inputs, info.Params), capture.Files(info.Name)...)
	}
	if err := to.check(append(f.saved.paths(), f.paths...)); err != nil {
		return nil, err
	}
	f.saved.to = to
	o := &outputs{writers: []exporters.Writer{&f.saved}, files: []io.Closer{&f.saved}}
	for _, path := range f.paths {
		file, err := to.create(path)
		if err != nil {
			return nil, errors.Join(err, o.close())
		}
		writer := exporters.NewTS(file)
		if !strings.EqualFold(filepath.Ext(path), ".ts") {
			writer = exporters.NewPcapng(file, session.Start(), f.layersOr(exporters.TopLayers))
		}
		if f.wrap != nil {
			writer = f.wrap(writer)
		}
		o.writers, o.files = append(o.writers, writer), append(o.files, file)
	}
	return o, nil
}

// write gives a batch to every output, even if one fails.
func (o *outputs) write(records []record.Record) (err error) {
	for _, writer := range o.writers {
		err = errors.Join(err, writer.Write(records))
	}
	return err
}

func (o *outputs) close() (err error) {
	for _, file := range o.files {
		err = errors.Join(err, file.Close())
	}
	return err
}
