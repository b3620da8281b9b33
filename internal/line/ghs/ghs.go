// Package ghs receives the handshake of G.994.1.
package ghs

import "github.com/dslscope/dslscope/internal/line"

type finder struct{}

// NewFinder makes the package's finder.
func NewFinder() line.Finder { return finder{} }

func (finder) Find(*line.Search) {}
