// Package sigmf describes the metadata of a SigMF 1.2 recording.
package sigmf

import "strings"

// The two files of a recording.
const (
	MetaExtension = ".sigmf-meta"
	DataExtension = ".sigmf-data"
)

// Base gives a recording's path without the extension of either file.
func Base(path string) (base string, ok bool) {
	if base, ok = strings.CutSuffix(path, MetaExtension); ok {
		return base, true
	}
	return strings.CutSuffix(path, DataExtension)
}

// Metadata is the part of a .sigmf-meta file that dslscope uses.
type Metadata struct {
	Global      Global     `json:"global"`
	Captures    []Capture  `json:"captures"`
	Annotations []struct{} `json:"annotations"`
}

// Global describes the whole recording.
type Global struct {
	Datatype      string  `json:"core:datatype"`
	SampleRate    float64 `json:"core:sample_rate,omitempty"`
	Version       string  `json:"core:version"`
	Description   string  `json:"core:description,omitempty"`
	Recorder      string  `json:"core:recorder,omitempty"`
	Channels      int     `json:"core:num_channels,omitempty"`
	Dataset       string  `json:"core:dataset,omitempty"`
	TrailingBytes int64   `json:"core:trailing_bytes,omitempty"`
	MetadataOnly  bool    `json:"core:metadata_only,omitempty"`
}

// Capture describes a segment.
type Capture struct {
	SampleStart int64   `json:"core:sample_start"`
	GlobalIndex int64   `json:"core:global_index,omitempty"`
	HeaderBytes int64   `json:"core:header_bytes,omitempty"`
	Frequency   float64 `json:"core:frequency,omitempty"`
	Datetime    string  `json:"core:datetime,omitempty"`
}
