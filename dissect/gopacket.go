package dissect

import (
	"errors"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"github.com/dslscope/dslscope/internal/message"
	"github.com/dslscope/dslscope/record"
)

// standardTypes are the layers that gopacket decodes. Their tables name the
// fields, and lead on to the layers that gopacket lacks.
var standardTypes = map[string]gopacket.LayerType{
	"ip": layers.LayerTypeIPv4, "ipv6": layers.LayerTypeIPv6,
	"udp": layers.LayerTypeUDP, "tcp": layers.LayerTypeTCP, "icmp": layers.LayerTypeICMPv4,
	"llc": layers.LayerTypeLLC, "eth": layers.LayerTypeEthernet, "vlan": layers.LayerTypeDot1Q, "arp": layers.LayerTypeARP,
	"pppoed": layers.LayerTypePPPoE, "pppoes": layers.LayerTypePPPoE, "ppp": layers.LayerTypePPP, "dhcp": layers.LayerTypeDHCPv4, "dns": layers.LayerTypeDNS,
}

// firstLayerNumber lies in the range that gopacket leaves to applications.
const firstLayerNumber = 1840

var tablesByType = map[gopacket.LayerType]*message.Layer{}

func init() {
	for _, table := range message.Layers {
		layerType := LayerType(table.Name)
		if tablesByType[layerType] = table; layerType >= firstLayerNumber {
			gopacket.RegisterLayerType(int(layerType), gopacket.LayerTypeMetadata{Name: table.Name, Decoder: decoder{table}})
		}
	}
}

// The gopacket types of the layers at which frames begin.
var (
	LayerTypeTS      = LayerType(message.TS.Name)
	LayerTypeSection = LayerType(message.Section.Name)
	LayerTypeATM     = LayerType(message.ATM.Name)
	LayerTypeAAL5    = LayerType(message.AAL5.Name)
)

// LayerType gives the gopacket type of a name from [Layers], or
// gopacket.LayerTypeZero. Packets decoded from it hold a *[Layer] for each layer
// that gopacket lacks.
func LayerType(name string) gopacket.LayerType {
	if layerType, ok := standardTypes[name]; ok {
		return layerType
	}
	for i, table := range message.Layers {
		if table.Name == name {
			return gopacket.LayerType(firstLayerNumber + i)
		}
	}
	return gopacket.LayerTypeZero
}

// LayerType implements gopacket.Layer.
func (l *Layer) LayerType() gopacket.LayerType { return LayerType(l.Name()) }

// LayerContents implements gopacket.Layer. It gives the bytes before the payload.
func (l *Layer) LayerContents() []byte {
	if len(l.payload) == 0 {
		return l.data
	}
	return l.data[:l.payloadOffset-l.offset]
}

// LayerPayload implements gopacket.Layer.
func (l *Layer) LayerPayload() []byte { return l.payload }

type decoder struct{ table *message.Layer }

func (d decoder) Decode(data []byte, builder gopacket.PacketBuilder) error {
	var given []message.Given
	if d.table == message.AAL5 {
		_, given = message.Outer(&record.Frame{Kind: record.KindAAL5, Data: data})
	}
	layer := decodeLayer(d.table, data, 0, withoutCircuit(given))
	builder.AddLayer(layer)
	switch {
	case layer.Warning() != "":
		if layer.parsed.Short {
			builder.SetTruncated()
		}
		return errors.New(layer.Warning())
	case layer.next == nil:
		return builder.NextDecoder(gopacket.LayerTypePayload)
	}
	return builder.NextDecoder(LayerType(layer.next.Name))
}

// decodeStandard has gopacket find the header's end, the payload and its kind.
func (l *Layer) decodeStandard(layerType gopacket.LayerType) {
	var first firstLayer
	err := first.decode(layerType, l.data)
	if err != nil || first.layer == nil {
		l.parsed, l.payloadOffset = l.table.Parse(l.data), l.offset
		if l.parsed.Warning == "" && err != nil {
			l.parsed.Warning = printable(err.Error())
		}
		return
	}
	// The payload's capacity runs to the end of the data, which places it. The
	// contents would not: PPP's leave out its address and control.
	payload := first.layer.LayerPayload()
	header := max(0, len(l.data)-cap(payload))
	l.data = l.data[:min(header+len(payload), len(l.data))]
	if l.decodeOwn(nil); l.next == nil && l.parsed.PayloadEnd == 0 && !wholeInTable[l.Name()] {
		l.payload, l.payloadOffset, l.next = l.data[header:], l.offset+header, tablesByType[first.next]
	}
	// gopacket calls IPv6 with a hop-by-hop header truncated, so that table checks the length itself.
	if first.truncated && l.parsed.Warning == "" && layerType != layers.LayerTypeIPv6 {
		l.parsed.Warning, l.parsed.Unread = "shorter than its stated length", len(l.data)
	}
}

// wholeInTable are the layers in which gopacket sees a payload, and the table fields.
var wholeInTable = map[string]bool{"pppoed": true, "arp": true}

func printable(text string) string {
	clean := []rune(text)
	for i, r := range clean {
		if r < ' ' || r > '~' {
			clean[i] = '?'
		}
	}
	return string(clean)
}

// firstLayer is a gopacket.PacketBuilder that stops after one layer.
type firstLayer struct {
	layer     gopacket.Layer
	next      gopacket.LayerType
	truncated bool
	options   gopacket.DecodeOptions
}

func (b *firstLayer) decode(layerType gopacket.LayerType, data []byte) (err error) {
	// gopacket's decoders leave some bounds checks to a recover in their caller.
	defer func() {
		if recover() != nil {
			err = errors.New("malformed")
		}
	}()
	return layerType.Decode(data[:len(data):len(data)], b)
}

func (b *firstLayer) AddLayer(layer gopacket.Layer) {
	if b.layer == nil {
		b.layer = layer
	}
}

func (b *firstLayer) NextDecoder(next gopacket.Decoder) error {
	switch next := next.(type) {
	case gopacket.LayerType:
		b.next = next
	case interface{ LayerType() gopacket.LayerType }:
		b.next = next.LayerType()
	}
	return nil
}

func (b *firstLayer) SetTruncated()                                 { b.truncated = true }
func (b *firstLayer) DecodeOptions() *gopacket.DecodeOptions        { return &b.options }
func (b *firstLayer) SetLinkLayer(gopacket.LinkLayer)               {}
func (b *firstLayer) SetNetworkLayer(gopacket.NetworkLayer)         {}
func (b *firstLayer) SetTransportLayer(gopacket.TransportLayer)     {}
func (b *firstLayer) SetApplicationLayer(gopacket.ApplicationLayer) {}
func (b *firstLayer) SetErrorLayer(gopacket.ErrorLayer)             {}
func (b *firstLayer) DumpPacketData()                               {}
