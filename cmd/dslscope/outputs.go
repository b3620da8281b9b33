package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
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
}

func (f *outputFlags) add(cmd *cobra.Command, options *dslscope.Options) {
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
	files   []*outputFile
}

func (f *outputFlags) open(session *dslscope.Session, stdout io.Writer) (*outputs, error) {
	var inputs []string
	for _, info := range session.Sources() {
		inputs = append(inputs, capture.Files(info.Name)...)
	}
	o := new(outputs)
	for _, path := range f.paths {
		file, err := createOutput(path, f.force, inputs, stdout)
		if err != nil {
			return nil, errors.Join(err, o.close())
		}
		o.files = append(o.files, file)
		if strings.EqualFold(filepath.Ext(path), ".ts") {
			o.writers = append(o.writers, exporters.NewTS(file))
		} else {
			o.writers = append(o.writers, exporters.NewPcapng(file, session.Start(), f.layersOr(exporters.TopLayers)))
		}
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

// outputFile names itself in errors, and takes back a write that failed part way,
// so that a full disk leaves a file that opens.
type outputFile struct {
	io.Writer
	file    *os.File // nil for standard output
	name    string
	written int64
}

func standardOutput(stdout io.Writer) *outputFile {
	return &outputFile{Writer: stdout, name: "standard output"}
}

func createOutput(path string, force bool, inputs []string, stdout io.Writer) (*outputFile, error) {
	if path == "-" {
		if isTerminal(stdout) {
			return nil, errors.New("standard output is a terminal: pipe it somewhere, or name a file")
		}
		return standardOutput(stdout), nil
	}
	if existing, err := os.Stat(path); err == nil && existing.Mode().IsRegular() {
		if slices.ContainsFunc(inputs, func(input string) bool { return isFile(input, existing) }) {
			return nil, fmt.Errorf("%s is an input, and is never overwritten", path)
		}
		if existing.Size() > 0 && !force {
			return nil, fmt.Errorf("%s exists: give --force to overwrite it", path)
		}
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return nil, cannotWrite(path, err)
	}
	return &outputFile{Writer: file, file: file, name: path}, nil
}

func isFile(name string, file fs.FileInfo) bool {
	status, err := os.Stat(name)
	if name == "-" {
		status, err = os.Stdin.Stat()
	}
	return err == nil && os.SameFile(status, file)
}

func cannotWrite(name string, err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	return fmt.Errorf("cannot write %s: %w", name, err)
}

func (o *outputFile) Write(data []byte) (int, error) {
	n, err := o.Writer.Write(data)
	if err == nil {
		o.written += int64(n)
		return n, nil
	}
	if o.file != nil {
		_ = o.file.Truncate(o.written) // a device or a pipe cannot be cut, and needs no cutting
	}
	return 0, cannotWrite(o.name, err)
}

func (o *outputFile) Close() error {
	if o.file == nil {
		return nil
	}
	if err := o.file.Close(); err != nil {
		return cannotWrite(o.name, err)
	}
	return nil
}
