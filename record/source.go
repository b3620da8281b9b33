package record

// Names of the events about a source itself. Their Line is empty.
const (
	// EventSamplesLost marks a gap that the recorder or this computer made, not the line.
	EventSamplesLost = "samples-lost"
	EventRetuned     = "retuned"
	// EventOmitted marks a gap that was meant, as in a triggered recording. Channels end there as they do at a retuning.
	EventOmitted = "omitted"
	// EventRateCorrected says that the data has another sample rate than was claimed, and is decoded at that.
	EventRateCorrected = "rate-corrected"
)

// CounterSamplesLost adds up those gaps, in samples or bits. Once it is above 0,
// it is among the counters of the source's measurements and of its channels' summaries.
const CounterSamplesLost = "samples_lost"

// TableSignal lists what a source holds when none of it is a known line.
const TableSignal = "signal"
