package message

// This file is the vocabulary of the tables.

type itemKind int

const (
	fieldItem   itemKind = iota
	givenItem            // a field whose value comes from a lower layer
	skipItem             // reserved bits
	groupItem            // items, under a heading if there is a title
	ifItem               // items, or else otherwise
	switchItem           // the case that matches a field
	listItem             // items, a number of times or to the end
	sizedItem            // items, confined to an extent
	titleItem            // names the message
	payloadItem          // the rest goes to another layer
)

type item struct {
	kind      itemKind
	field     Field
	title     string
	items     []item
	otherwise []item
	condition condition
	extent    extent
	selector  string
	cases     []choice
	prefix    string // replaces the layer's name in the fields below
	next      string // a payload's layer
	overlay   bool   // the next layer reads this one's bytes again from the start
	fill      uint64 // what the encoder puts in reserved bits
}

// extent is a length in bytes, or a count. It is the value of a field plus a
// constant, or the constant alone, or all that is left plus the constant.
type extent struct {
	field    string
	constant int
	rest     bool
}

func fixed(n int) extent         { return extent{constant: n} }
func valueOf(name string) extent { return extent{field: name} }
func allBut(n int) extent        { return extent{rest: true, constant: -n} }

var theRest = allBut(0)

func (e extent) plus(n int) extent { e.constant += n; return e }

type conditionKind int

const (
	inRange conditionKind = iota
	allHold
	anyHolds
	crc32Good
	nextBits
)

// condition looks at the latest value of a field. A field that is absent fails it.
type condition struct {
	kind      conditionKind
	field     string
	bits      int
	low, high uint64
	parts     []condition
}

func between(name string, low, high uint64) condition {
	return condition{field: name, low: low, high: high}
}

func is(name string, value uint64) condition { return between(name, value, value) }
func isSet(name string) condition            { return is(name, 1) }
func allOf(parts ...condition) condition     { return condition{kind: allHold, parts: parts} }
func anyOf(parts ...condition) condition     { return condition{kind: anyHolds, parts: parts} }

// ahead looks at the next bits, before any field has read them.
func ahead(bits int, low, high uint64) condition {
	return condition{kind: nextBits, bits: bits, low: low, high: high}
}

// sectionCRCGood holds when the layer's bytes end in their MPEG CRC-32.
var sectionCRCGood = condition{kind: crc32Good}

func newField(name string, t Type, bits int) item {
	return item{field: Field{short: name, Label: labelOf(name), Type: t, bits: bits}}
}

func unsigned(name string, bits int) item { return newField(name, Unsigned, bits) }
func signed(name string, bits int) item   { return newField(name, Signed, bits) }
func flag(name string) item               { return unsigned(name, 1).names(Names{0: "no", 1: "yes"}) }
func frequency(name string) item          { return unsigned(name, 32).unit("Hz") }
func macAddress(name string) item         { return newField(name, MAC, 48) }
func ipv4Address(name string) item        { return newField(name, IP, 32) }
func ipv6Address(name string) item        { return newField(name, IP, 128) }

func octets(name string, length extent) item { return newField(name, Octets, 0).spanning(length) }
func text(name string, length extent) item   { return newField(name, Text, 0).spanning(length) }
func utf16Text(name string, length extent) item {
	return newField(name, TextUTF16, 0).spanning(length)
}

func domainName(name string) item { return newField(name, DomainName, 0) }

// hidden steers the parser, and is shown nowhere.
func hidden(name string, bits int) item {
	it := unsigned(name, bits)
	it.field.Hidden = true
	return it
}

func given(name string) item {
	it := unsigned(name, 0)
	it.kind = givenItem
	return it
}

func reserved(bits int) item { return item{kind: skipItem, field: Field{bits: bits}} }

// ones is reserved bits that MPEG's standards send as 1.
func ones(bits int) item { return item{kind: skipItem, field: Field{bits: bits}, fill: ^uint64(0)} }

// padding passes over what is left without a warning.
func padding() item { return item{kind: skipItem, extent: theRest} }

func group(title string, items ...item) item {
	return item{kind: groupItem, title: title, items: items}
}
func inline(items ...item) item { return group("", items...) }

// under names fields after another layer, as Wireshark does for descriptors.
func under(layer string, items ...item) item {
	return item{kind: groupItem, prefix: layer, items: items}
}

func when(c condition, items ...item) item  { return item{kind: ifItem, condition: c, items: items} }
func ifSet(name string, items ...item) item { return when(isSet(name), items...) }

func (it item) orElse(items ...item) item { it.otherwise = items; return it }

// list repeats its items count times, or to the end if count is theRest. Each
// round gets the title as a heading, if there is one.
func list(title string, count extent, items ...item) item {
	return item{kind: listItem, title: title, extent: count, items: items}
}

func sized(length extent, items ...item) item {
	return item{kind: sizedItem, extent: length, items: items}
}
func payload(layer string) item { return item{kind: payloadItem, next: layer} }
func overlay(layer string) item { return item{kind: payloadItem, next: layer, overlay: true} }

func titled(title string) item { return item{kind: titleItem, title: title} }

// choice is one case of a switch. One with a title is a message, and names the frame.
type choice struct {
	value         uint64
	title, clause string
	items         []item
}

func on(value uint64, items ...item) choice { return choice{value: value, items: items} }

func msg(value uint64, title, clause string, items ...item) choice {
	return choice{value: value, title: title, clause: clause, items: items}
}

// choose runs the case that matches a field. Without orElse, any other value
// gives a warning.
func choose(selector string, cases ...choice) item {
	return item{kind: switchItem, selector: selector, cases: cases}
}

func titlesOf(cases []choice) Names {
	names := Names{}
	for _, c := range cases {
		names[c.value] = c.title
	}
	return names
}

// enum names the values from 0 up.
func enum(meanings ...string) Names {
	names := Names{}
	for value, meaning := range meanings {
		if meaning != "" {
			names[uint64(value)] = meaning
		}
	}
	return names
}

func (it item) spanning(length extent) item { it.extent = length; return it }
func (it item) as(label string) item        { it.field.Label = label; return it }
func (it item) unit(unit string) item       { it.field.Unit = unit; return it }
func (it item) names(names Names) item      { it.field.Names = names; return it }
func (it item) shown(s style) item          { it.field.style = s; return it }
func (it item) hex() item                   { return it.shown(hexadecimal) }
func (it item) lsbFirst() item              { it.field.lsbFirst = true; return it }
func (it item) times(n uint64) item         { it.field.multiplier = n; return it }

// step gives the size of one count, for display. The value stays as sent.
func (it item) step(size float64, unit string) item { it.field.scale = size; return it.unit(unit) }

// key puts the field in the summary, after a brief name that may be empty.
func (it item) key(brief string) item { it.field.Key, it.field.Brief = true, brief; return it }

func (it item) keyUnlessZero(brief string) item { it.field.Quiet = true; return it.key(brief) }

// unverified marks a field, or every field below an item.
func (it item) unverified() item { it.field.Unverified = true; return it }
