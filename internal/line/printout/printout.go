// Package printout reads what a modem prints about its line.
package printout

import "github.com/dslscope/dslscope/internal/line"

type finder struct{}

// NewFinder makes the package's finder.
func NewFinder() line.Finder { return finder{} }

func (finder) Find(*line.Search) {}
