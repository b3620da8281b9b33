// Package params reads and writes what a receiver cannot learn from a running line.
package params

import (
	"encoding/json"
	"fmt"

	"github.com/dslscope/dslscope/internal/line/radsl/labels"
	"github.com/dslscope/dslscope/internal/textfile"
)

// File is the content of a parameter file.
type File struct {
	// Down and Up are nil where the file is silent. One that names no direction has Either.
	Down, Up, Either *Direction
	// Labels replaces RADSL's label tables.
	Labels json.RawMessage `json:"labels,omitempty"`
	// Survey holds what the survey of VDSL2 cannot see, such as the transmit PSD.
	Survey json.RawMessage `json:"survey,omitempty"`
}

// Direction describes one direction of a DMT line. A printout fills in only part.
type Direction struct {
	Tones   int  `json:"tones,omitempty"`
	Pilot   int  `json:"pilot,omitempty"`
	Trellis bool `json:"trellis"`
	Bitmap
	// FEXT and NEXT take the place of the one bitmap in Annex C.
	FEXT *Bitmap `json:"fext,omitempty"`
	NEXT *Bitmap `json:"next,omitempty"`
	// Order lists tones as they are given bits. It is empty for ascending order.
	Order []int  `json:"order,omitempty"`
	Paths []Path `json:"paths"`
	// TC is "atm" or "ptm", or empty to try both.
	TC string `json:"tc,omitempty"`
	// Standard is "adsl2" or "vdsl2", or empty to go by the other fields.
	Standard string `json:"standard,omitempty"`
	// Beyond, if not empty, says why the line cannot be decoded: it has G.INP or vectoring.
	Beyond string `json:"-"`
}

// Bitmap has each tone's bits and gain, from tone 0. Gains are in 512ths.
type Bitmap struct {
	Bits  []int `json:"bits,omitempty"`
	Gains []int `json:"gains,omitempty"`
}

// Path is the framing of a latency path, by the Recommendations' own letters. G is 0 if unknown.
type Path struct {
	B, M, T, R, D, L, MSGc int
	G, I                   int `json:",omitempty"`
	Lf3, Lf4, Ln3, Ln4     int `json:",omitempty"`
}

// Load reads a parameter file.
func Load(path string) (*File, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	file := new(File)
	if err := json.Unmarshal([]byte(text), file); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if _, err := labels.Parse(file.Labels); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return file, nil
}
