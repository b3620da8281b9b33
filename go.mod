module github.com/dslscope/dslscope

go 1.26.0

require (
	github.com/cwbudde/algo-fft v0.8.0
	golang.org/x/sys v0.51.0
	pgregory.net/rapid v1.3.0
)
