package message

// DSM-CC download headers (ISO/IEC 13818-6), under Wireshark's names. Mode A
// carries them in sections, and Mode B bare in UDP.

var dsmccSection = under("mpeg_dsmcc",
	unsigned("table_id_extension", 16).hex(),
	ones(2), unsigned("version_number", 5), flag("current_next_indicator"),
	unsigned("section_number", 8), unsigned("last_section_number", 8),
	payload("mpeg_dsmcc"),
)

var dsmccMessages = []choice{
	msg(0x1002, "Download Info Indication", "7.3.6",
		unsigned("dii.download_id", 32).hex().key("download"),
		unsigned("dii.block_size", 16).unit("bytes"),
		unsigned("dii.window_size", 8),
		unsigned("dii.ack_period", 8),
		unsigned("dii.carousel_download_window", 32),
		unsigned("dii.carousel_download_scenario", 32),
		unsigned("dii.compat_desc_len", 16).as("Compatibility descriptor length").unit("bytes"),
		sized(valueOf("dii.compat_desc_len"), padding()),
		unsigned("dii.module_count", 16).key("modules"),
		list("Module", valueOf("dii.module_count"),
			unsigned("dii.module_id", 16).hex(),
			unsigned("dii.module_size", 32).unit("bytes"),
			unsigned("dii.module_version", 8),
			unsigned("dii.module_info_length", 8).unit("bytes"),
			sized(valueOf("dii.module_info_length"), padding()),
		),
		unsigned("dii.private_data_length", 16).unit("bytes"),
		payload(""),
	),
	msg(0x1003, "Download Data Block", "7.3.7",
		unsigned("ddb.module_id", 16).hex().key("module"),
		unsigned("ddb.version", 8),
		ones(8),
		unsigned("ddb.block_num", 16).as("Block number").key("block"),
		payload(""),
	),
	msg(0x1006, "Download Server Initiate", "7.3.12", payload("")),
}

var dsmcc = newLayer("mpeg_dsmcc", "DSM-CC", "DSM-CC download",
	unsigned("protocol", 8).as("Protocol discriminator").hex(),
	choose("protocol", on(0x11,
		unsigned("type", 8).names(Names{3: "download"}),
		unsigned("message_id", 16).hex().names(titlesOf(dsmccMessages)),
		when(is("message_id", 0x1003), unsigned("download_id", 32).hex().key("download")).
			orElse(unsigned("transaction_id", 32).hex()),
		ones(8),
		unsigned("adaptation_length", 8).unit("bytes"),
		unsigned("message_length", 16).unit("bytes"),
		sized(valueOf("message_length"),
			sized(valueOf("adaptation_length"), padding()),
			choose("message_id", dsmccMessages...),
		),
	)),
)
