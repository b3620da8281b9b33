package decode

import (
	"fmt"

	"github.com/dslscope/dslscope/internal/params"
	"github.com/dslscope/dslscope/internal/printout"
	"github.com/dslscope/dslscope/internal/textfile"
)

// loadParams reads a parameter file or a modem's printout.
func loadParams(path string) (*params.File, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, fmt.Errorf("parameters: %w", err)
	}
	var file *params.File
	if report := printout.Parse(text); report != nil {
		file, err = report.Params()
	} else {
		file, err = params.Parse(text)
	}
	if err != nil {
		return nil, fmt.Errorf("parameters in %s: %w", path, err)
	}
	return file, nil
}
