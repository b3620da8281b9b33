package capture

import (
	"archive/zip"
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/dslscope/dslscope/internal/units"
)

// sigrokSource reads one probe of a logic analyzer's session, as samples of -1/2 and 1/2.
type sigrokSource struct {
	*opening
	data     stream
	unitSize int // bytes a sample
	bit      int
	samples  []complex64
}

func newSigrokSource(o *opening) (Source, error) {
	if o.file == nil {
		return nil, errors.New("a sigrok session is a zip archive, which cannot be read from a pipe")
	}
	archive, err := zip.NewReader(o.file, o.size)
	if err != nil {
		return nil, fmt.Errorf("it is not a sigrok session: %w", err)
	}
	settings, err := readSigrokMetadata(archive)
	if err != nil {
		return nil, fmt.Errorf("sigrok metadata: %w", err)
	}
	s := &sigrokSource{opening: o}
	if s.unitSize, err = strconv.Atoi(settings["unitsize"]); err != nil || s.unitSize < 1 || s.unitSize > 8 || settings["capturefile"] == "" {
		return nil, errors.New("the sigrok session has no logic samples of up to 64 probes")
	}
	if text := settings["samplerate"]; text != "" {
		if o.metadata.rate, err = units.Parse(text); err != nil {
			return nil, fmt.Errorf("sigrok metadata: %w", err)
		}
	}
	o.info.Medium, o.info.Real, o.info.Step = Samples, true, 1
	s.data.Reader = bufio.NewReaderSize(untilDone{o.ctx, &sigrokChunks{archive: archive, name: settings["capturefile"]}}, 1<<20)
	return s, s.chooseProbe(settings)
}

func readSigrokMetadata(archive *zip.Reader) (map[string]string, error) {
	file, err := archive.Open("metadata")
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(file, 1<<20))
	settings := map[string]string{}
	for line := range strings.Lines(string(text)) {
		if key, value, ok := strings.Cut(line, "="); ok {
			settings[strings.TrimSpace(key)] = strings.TrimSpace(value)
		}
	}
	return settings, errors.Join(err, file.Close())
}

// sigrokChunks joins the samples: NAME in version 1, and NAME-1, NAME-2 and so on in version 2.
type sigrokChunks struct {
	archive *zip.Reader
	name    string
	opened  int
	chunk   io.Reader
}

func (c *sigrokChunks) Read(into []byte) (int, error) {
	for {
		if c.chunk != nil {
			if n, err := c.chunk.Read(into); n > 0 || !errors.Is(err, io.EOF) {
				return n, ignoreOnlyEOF(err)
			}
		}
		c.opened++
		chunk, err := c.archive.Open(fmt.Sprint(c.name, "-", c.opened))
		if err != nil && c.opened == 1 {
			chunk, err = c.archive.Open(c.name)
		}
		if err != nil {
			return 0, io.EOF
		}
		c.chunk = chunk
	}
}

func ignoreOnlyEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (s *sigrokSource) level(data []byte, sample, bit int) byte {
	return data[sample*s.unitSize+bit/8] >> (bit % 8) & 1
}

// chooseProbe takes the one asked for, or else the busiest that is no clock.
func (s *sigrokSource) chooseProbe(settings map[string]string) error {
	names := map[int]string{}
	for bit := range 8 * s.unitSize {
		if name := settings[fmt.Sprint("probe", bit+1)]; name != "" {
			names[bit] = name
		}
	}
	bits := slices.Sorted(maps.Keys(names))
	if len(bits) == 0 {
		return errors.New("the sigrok session names no probe")
	}
	if s.probe != "" {
		i := slices.IndexFunc(bits, func(bit int) bool { return strings.EqualFold(names[bit], s.probe) })
		if i < 0 {
			i = slices.IndexFunc(bits, func(bit int) bool { return strconv.Itoa(bit+1) == s.probe })
		}
		if i < 0 {
			return fmt.Errorf("it has no probe %q, only %s", s.probe, strings.Join(slices.Sorted(maps.Values(names)), ", "))
		}
		s.bit = bits[i]
		return nil
	}
	head, _ := s.data.Peek(1 << 20) // a shorter session gives what it has, and Read any error
	if s.bit = slices.MaxFunc(bits, func(a, b int) int { return cmp.Compare(s.activity(head, a), s.activity(head, b)) }); len(bits) > 1 {
		s.warn(fmt.Sprintf("reading probe %q; '?probe=NAME' after the name picks another", names[s.bit]))
	}
	return nil
}

// activity counts the changes in the length of a probe's periods, which a clock lacks.
func (s *sigrokSource) activity(data []byte, bit int) (changes int) {
	var rose, period int
	for sample := 1; sample < len(data)/s.unitSize; sample++ {
		if s.level(data, sample, bit) > s.level(data, sample-1, bit) {
			if difference := sample - rose - period; difference > 1 || difference < -1 {
				changes++
			}
			rose, period = sample, sample-rose
		}
	}
	return changes
}

func (s *sigrokSource) Read() (Block, error) {
	data, err := s.data.next(s.unitSize, chunkSize)
	if err != nil {
		return Block{}, err
	}
	s.samples = s.samples[:0]
	for sample := range len(data) / s.unitSize {
		s.samples = append(s.samples, complex(float32(s.level(data, sample, s.bit))-0.5, 0))
	}
	return Block{Samples: s.samples}, nil
}
