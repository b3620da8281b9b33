package message

import "github.com/dslscope/dslscope/internal/tc/atm"

// ATM is a cell's header at the user-network interface (ITU-T I.361).
var ATM = newLayer("atm", "ATM", "ATM cell",
	unsigned("GFC", 4).as("Generic flow control"),
	unsigned("vpi", 8),
	unsigned("vci", 16),
	unsigned("payload_type", 3).names(enum("user data", "user data, last of its PDU", "user data, congested",
		"user data, congested, last of its PDU", "segment OAM", "end-to-end OAM", "resource management")).key(""),
	unsigned("cell_loss_priority", 1),
	unsigned("header_error_check", 8).hex(),
	payload(""),
)

// AAL5 has no bytes of its own here: a frame holds the payload alone.
var AAL5 = newLayer("aal5", "AAL5", "AAL5 PDU",
	under("atm", given("vpi"), given("vci"), given("aal5t_len").as("Length").unit("bytes").key("")),
	given("encapsulation").names(encapsulationNames()),
	choose("encapsulation",
		on(uint64(atm.J184MAC), payload("j184b_mac")),
		on(uint64(atm.MuxIPv4), payload("ip")),
		on(uint64(atm.MuxIPv6), payload("ipv6")),
	).orElse(payload("")),
)

func encapsulationNames() Names {
	names := Names{}
	for e := range atm.Encapsulations {
		names[uint64(e)] = e.String()
	}
	return names
}
