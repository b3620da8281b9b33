package decode

import (
	"fmt"
	"strings"

	"github.com/dslscope/dslscope/internal/params"
	"github.com/dslscope/dslscope/internal/printout"
	"github.com/dslscope/dslscope/internal/textfile"
)

// loadParams reads a parameter file or a modem's printout. In place of
// the path it takes the JSON itself, as a simulated source gives it.
func loadParams(path string) (*params.File, error) {
	if strings.HasPrefix(path, "{") && strings.Contains(path, `"`) {
		file, err := params.Parse(path)
		if err != nil {
			return nil, fmt.Errorf("parameters: %w", err)
		}
		return file, nil
	}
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
