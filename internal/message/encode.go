package message

import (
	"fmt"
	"math/bits"

	"github.com/dslscope/dslscope/internal/bitio"
)

// Arg gives the encoder a field's values, one for each time that the field occurs.
type Arg struct {
	name    string
	numbers []int64
	data    [][]byte
}

// Int gives an integer field's values. The name is without the layer.
func Int(name string, numbers ...int64) Arg { return Arg{name: name, numbers: numbers} }

// Data gives the values of a field of bytes, text or addresses.
func Data(name string, data ...[]byte) Arg { return Arg{name: name, data: data} }

// Payload gives the bytes of the layer above.
func Payload(data []byte) Arg { return Data("payload", data) }

// Encode lays a message out. Fields not given are 0, and length fields are
// worked out. A value that the layout does not use is a mistake in the calling
// code, and panics.
func (l *Layer) Encode(args ...Arg) []byte {
	e := encoder{args: map[string]*Arg{}}
	for _, arg := range args {
		e.args[arg.name] = &arg
	}
	e.run(l.items)
	for name := range e.args {
		if e.pending(name) {
			panic(fmt.Sprintf("message: %s has no place for %s", l.Name, name))
		}
	}
	return e.out.Bytes
}

type encoder struct {
	args    map[string]*Arg
	out     bitio.Writer
	written values
}

func (e *encoder) pending(name string) bool {
	arg := e.args[name]
	return arg != nil && len(arg.numbers)+len(arg.data) > 0
}

func (e *encoder) nextNumber(name string) (number int64) {
	if e.pending(name) {
		arg := e.args[name]
		number, arg.numbers = arg.numbers[0], arg.numbers[1:]
	}
	return number
}

func (e *encoder) nextData(name string) (data []byte) {
	if e.pending(name) {
		arg := e.args[name]
		data, arg.data = arg.data[0], arg.data[1:]
	}
	return data
}

func (e *encoder) run(items []item) {
	for i := range items {
		e.step(&items[i])
	}
}

func (e *encoder) step(it *item) {
	start := e.out.Bits
	switch it.kind {
	case fieldItem, givenItem:
		e.field(it)
		e.setLength(it.extent, start)
	case skipItem:
		e.out.Put(it.fill, it.field.bits)
	case groupItem:
		e.run(it.items)
	case ifItem:
		if e.written.holds(it.condition, func(c condition) bool { return c.kind == crc32Good }) {
			e.run(it.items)
		} else {
			e.run(it.otherwise)
		}
	case switchItem:
		if chosen := it.caseOf(e.written.number(it.selector)); chosen != nil {
			e.run(chosen.items)
		} else {
			e.run(it.otherwise)
		}
	case listItem:
		e.list(it)
	case sizedItem:
		e.run(it.items)
		e.setLength(it.extent, start)
	case payloadItem:
		e.out.PutBytes(e.nextData("payload"))
	}
}

func (e *encoder) field(it *item) {
	f := &it.field
	if !f.IsInteger() {
		data := e.nextData(f.short)
		if length := f.bits/8 + it.extent.constant; it.extent.field == "" && !it.extent.rest {
			data = append(append([]byte(nil), data...), make([]byte, length)...)[:length]
		}
		e.out.PutBytes(data)
		return
	}
	value := uint64(e.nextNumber(f.short))
	e.written = append(e.written, Node{Field: f, Offset: e.out.Bits, Bits: f.bits, Value: value})
	if value /= max(f.multiplier, 1); f.lsbFirst {
		value = bits.Reverse64(value) >> (64 - f.bits)
	}
	e.out.Put(value, f.bits)
}

// list without a count goes on while its first field has values left.
func (e *encoder) list(it *item) {
	if it.extent.rest {
		for e.pending(it.items[0].field.short) {
			e.run(it.items)
		}
		return
	}
	for range int(e.written.number(it.extent.field)) + it.extent.constant {
		e.run(it.items)
	}
}

// setLength goes back to the length field of what was written from start on.
func (e *encoder) setLength(length extent, start int) {
	node, ok := e.written.latest(length.field)
	if !ok {
		return
	}
	value := uint64((e.out.Bits-start)/8-length.constant) / max(node.Field.multiplier, 1)
	for i := range node.Bits {
		at := node.Offset + i
		e.out.Bytes[at/8] = e.out.Bytes[at/8]&^(0x80>>(at%8)) | byte(value>>(node.Bits-1-i)&1)<<(7-at%8)
	}
}
