package capture

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/dslscope/dslscope/internal/sampleformat"
	"github.com/dslscope/dslscope/internal/sigmf"
	"github.com/dslscope/dslscope/internal/units"
)

const maxMetadataSize = 64 << 20

// openSigMF reads the metadata, and opens the samples that it describes.
func (o *opening) openSigMF(ctx context.Context, base string) error {
	meta, err := readSigMF(ctx, base+sigmf.MetaExtension)
	if err != nil {
		return fmt.Errorf("SigMF metadata: %w", err)
	}
	if err := o.takeSigMF(meta); err != nil {
		return fmt.Errorf("SigMF metadata: %w", err)
	}
	path := base + sigmf.DataExtension
	if meta.Global.Dataset != "" {
		path = filepath.Join(filepath.Dir(base), filepath.Base(meta.Global.Dataset))
	}
	if o.stream, err = openStream(ctx, path); err != nil {
		return fmt.Errorf("its samples, %s: %w", path, err)
	}
	var header int64
	if len(meta.Captures) > 0 {
		header = meta.Captures[0].HeaderBytes
	}
	if _, err := io.CopyN(io.Discard, o.Reader, header); ignoreEOF(err) != nil {
		return errors.Join(err, o.Close())
	}
	if extra := header + meta.Global.TrailingBytes; extra > 0 && o.size > 0 {
		o.limit(max(0, o.size-extra))
	}
	return nil
}

func readSigMF(ctx context.Context, path string) (meta sigmf.Metadata, err error) {
	file, err := openStream(ctx, path)
	if err != nil {
		return meta, fmt.Errorf("%s: %w", path, err)
	}
	defer func() { _ = file.Close() }() // only read
	text, err := io.ReadAll(io.LimitReader(file.Reader, maxMetadataSize+1))
	if err != nil {
		return meta, err
	}
	if len(text) > maxMetadataSize {
		return meta, errors.New("it is larger than the limit of 64 MB")
	}
	return meta, json.Unmarshal(bytes.TrimPrefix(text, []byte("\uFEFF")), &meta)
}

func (o *opening) takeSigMF(meta sigmf.Metadata) error {
	format, ok := sampleformat.Parse(meta.Global.Datatype)
	switch {
	case !ok:
		return fmt.Errorf("core:datatype %q is not a sample format", meta.Global.Datatype)
	case meta.Global.MetadataOnly:
		return errors.New("core:metadata_only says that there are no samples")
	case meta.Global.Channels > 1:
		return fmt.Errorf("core:num_channels is %d, and only recordings of one channel can be read", meta.Global.Channels)
	}
	o.metadata = claims{format: format.String(), rate: meta.Global.SampleRate}
	if len(meta.Captures) == 0 {
		return nil
	}
	first := meta.Captures[0]
	if o.metadata.center = first.Frequency; first.Datetime != "" {
		start, err := time.Parse(time.RFC3339Nano, strings.ToUpper(first.Datetime))
		if err != nil {
			o.warn(fmt.Sprintf("core:datetime %q is not a time such as 2026-12-01T12:00:00Z, and was ignored", first.Datetime))
		}
		o.metadata.start = start
	}
	return o.takeSegments(meta.Captures)
}

// takeSegments turns jumps of core:global_index into gaps.
func (o *opening) takeSegments(captures []sigmf.Capture) error {
	const longestGap = 1 << 40 // samples
	first := captures[0]
	lead := cmp.Or(first.GlobalIndex, first.SampleStart) - first.SampleStart
	for _, c := range captures[1:] {
		if c.HeaderBytes != 0 {
			return errors.New("core:header_bytes can be read only before the first segment")
		}
		if c.Frequency != 0 && c.Frequency != first.Frequency {
			return fmt.Errorf("the recorder was retuned to %s at sample %d, and only recordings of one frequency can be read",
				units.Hz(c.Frequency), c.SampleStart)
		}
		if lost := c.GlobalIndex - c.SampleStart - lead; c.GlobalIndex != 0 && lost > 0 {
			if lead += lost; lost > longestGap || lead-first.GlobalIndex > longestGap {
				return fmt.Errorf("core:global_index jumps by %d samples, which no recording does", lost)
			}
			o.gaps = append(o.gaps, gap{before: c.SampleStart, lost: lost})
		}
	}
	return nil
}
