package record

// Names of the events about a source itself. Their Line is empty.
const (
	// EventSamplesLost marks a gap that the recorder or this computer made, not the line.
	EventSamplesLost = "samples-lost"
	EventRetuned     = "retuned"
)

// CounterSamplesLost adds up those gaps, in samples or bits. Once it is above 0,
// it is among the counters of the source's measurements and of its channels' summaries.
const CounterSamplesLost = "samples_lost"
