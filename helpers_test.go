package dslscope_test

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/dslscope/dslscope"
	"github.com/dslscope/dslscope/capture"
	"github.com/dslscope/dslscope/record"
	"github.com/dslscope/dslscope/samples"
)

// recording is a source in memory, which tests can cut and join.
type recording struct {
	info    capture.Info
	samples []complex64
	bits    []byte
	block   int
}

func (r *recording) Info() capture.Info { return r.info }
func (r *recording) Close() error       { return nil }

func (r *recording) Read() (b capture.Block, err error) {
	n := cmp.Or(r.block, 30000)
	b.Samples, r.samples = r.samples[:min(n, len(r.samples))], r.samples[min(n, len(r.samples)):]
	b.Bits, r.bits = r.bits[:min(n, len(r.bits))], r.bits[min(n, len(r.bits)):]
	if len(b.Samples)+len(b.Bits) == 0 {
		return b, io.EOF
	}
	return b, nil
}

func (r recording) copy() *recording { return &r }

func simulate(t testing.TB, scenario string, options samples.Options) (recordings []*recording) {
	t.Helper()
	sources, err := samples.Open(t.Context(), scenario, options)
	if err != nil {
		t.Fatal(err)
	}
	for _, source := range sources {
		r := &recording{info: source.Info()}
		for block, err := source.Read(); err == nil; block, err = source.Read() {
			r.samples, r.bits = append(r.samples, block.Samples...), append(r.bits, block.Bits...)
		}
		recordings = append(recordings, r)
	}
	return recordings
}

type result []record.Record

func collect(session *dslscope.Session, err error) (all result, _ error) {
	if err != nil {
		return nil, err
	}
	err = session.Run(func(records []record.Record) error {
		all = append(all, records...)
		return nil
	})
	return all, errors.Join(err, session.Close())
}

func tryDecode(recordings ...*recording) (result, error) {
	var sources []capture.Source
	for _, r := range recordings {
		sources = append(sources, r.copy())
	}
	return collect(dslscope.New(sources, dslscope.Options{}))
}

func decodeAll(t testing.TB, recordings ...*recording) result {
	t.Helper()
	all, err := tryDecode(recordings...)
	if err != nil {
		t.Fatal(err)
	}
	if !slices.IsSortedFunc(all, func(a, b record.Record) int { return cmp.Compare(a.Head().Time, b.Head().Time) }) {
		t.Error("the records are not in time order")
	}
	return all
}

func decodeFile(t testing.TB, options dslscope.Options, specs ...string) result {
	t.Helper()
	all, err := collect(dslscope.Open(t.Context(), specs, options))
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func only[T record.Record](all result) (some []T) {
	for _, r := range all {
		if r, ok := r.(T); ok {
			some = append(some, r)
		}
	}
	return some
}

func (all result) frames(kind record.Kind) []*record.Frame {
	return slices.DeleteFunc(only[*record.Frame](all), func(f *record.Frame) bool { return f.Kind != kind })
}

func (all result) events(name string) []*record.Event {
	return slices.DeleteFunc(only[*record.Event](all), func(e *record.Event) bool { return e.Name != name })
}

func (all result) rows(table string) []*record.Row {
	return slices.DeleteFunc(only[*record.Row](all), func(r *record.Row) bool { return r.Table != table || !r.Final })
}

// total adds a value or a counter up over the summaries.
func (all result) total(name string) (sum float64) {
	for _, s := range only[*record.Summary](all) {
		value, _ := slices.Concat(s.Values, s.Counters).Number(name)
		sum += value
	}
	return sum
}

func (all result) findings() (names []string) {
	for _, f := range only[*record.Finding](all) {
		names = append(names, f.Name)
	}
	return names
}

func joined(frames []*record.Frame) (data []byte) {
	for _, f := range frames {
		data = append(data, f.Data...)
	}
	return data
}
