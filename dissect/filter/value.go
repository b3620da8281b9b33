package filter

import (
	"cmp"
	"encoding/hex"
	"math"
	"net/netip"
	"regexp"
	"strconv"
	"strings"

	"github.com/dslscope/dslscope/internal/units"
)

// kind is the type of a field or an expression.
type kind int

const (
	unbound kind = iota // a literal, until it meets a field
	integer
	decimal
	text
	octets
	mac
	ip
	protocol // a layer's bytes
)

func (k kind) String() string {
	return [...]string{"a value", "an integer", "a number", "text", "bytes", "a MAC address", "an IP address", "a protocol"}[k]
}

func (k kind) isNumber() bool { return k == integer || k == decimal }

// value is a number or some bytes, as its kind says.
type value struct {
	whole    int64
	fraction float64 // from 0 up to 1, added to whole
	data     string
	// loose counts the last bits of a network's address, which may be anything.
	loose int
}

func ofFloat(number float64) value {
	const limit = 1 << 62
	floor := math.Floor(max(-limit, min(number, limit)))
	return value{whole: int64(floor), fraction: min(max(number-floor, 0), 1)}
}

func (v value) float() float64 { return float64(v.whole) + v.fraction }

func compare(a, b value) int {
	if loose := max(a.loose, b.loose); loose > 0 && len(a.data) == len(b.data) {
		a.data, b.data = network(a.data, loose), network(b.data, loose)
	}
	return cmp.Or(cmp.Compare(a.whole, b.whole), cmp.Compare(a.fraction, b.fraction), strings.Compare(a.data, b.data))
}

func network(address string, loose int) string {
	kept := []byte(address[:len(address)-loose/8])
	if len(kept) > 0 {
		kept[len(kept)-1] &= 0xFF << (loose % 8)
	}
	return string(kept)
}

// parseValue reads a word as a value of a kind.
func parseValue(word string, k kind) (value, bool) {
	switch k {
	case integer, decimal:
		return parseNumber(word, k)
	case ip:
		if prefix, err := netip.ParsePrefix(word); err == nil {
			return value{data: string(prefix.Addr().AsSlice()), loose: prefix.Addr().BitLen() - prefix.Bits()}, true
		}
		address, err := netip.ParseAddr(word)
		return value{data: string(address.AsSlice())}, err == nil
	case text:
		return value{data: word}, true
	}
	data, ok := parseBytes(word)
	return value{data: data}, ok && (k != mac || len(data) == 6)
}

func parseNumber(word string, k kind) (value, bool) {
	switch strings.ToLower(word) {
	case "true":
		return value{whole: 1}, true
	case "false":
		return value{}, true
	}
	if whole, err := strconv.ParseInt(word, 0, 64); err == nil {
		return value{whole: whole}, true
	}
	if whole, err := strconv.ParseUint(word, 0, 64); err == nil {
		return value{whole: int64(whole)}, true // as a field of 64 bits is held
	}
	number, err := units.Parse(word)
	return ofFloat(number), err == nil && (k == decimal || number == math.Floor(number))
}

var (
	separatedBytes = regexp.MustCompile(`^(?i):?[0-9a-f]{1,2}([-:.][0-9a-f]{1,2})*$`)
	joinedBytes    = regexp.MustCompile(`^(?i)(:|0x)?([0-9a-f]{2})+(\.([0-9a-f]{2})+)*$`)
)

// parseBytes reads 00:1b:2c, 00-1b-2c, 0.1b.2c, 001b2c, 001b.2c3d or 0x1b.
func parseBytes(word string) (string, bool) {
	if !separatedBytes.MatchString(word) && !joinedBytes.MatchString(word) {
		return "", false
	}
	var digits strings.Builder
	for part := range strings.FieldsFuncSeq(strings.TrimPrefix(strings.ToLower(word), "0x"), func(r rune) bool { return strings.ContainsRune("-:.", r) }) {
		digits.WriteString("0"[:len(part)%2] + part)
	}
	data, err := hex.DecodeString(digits.String())
	return string(data), err == nil
}
