// Package reinit finds the evidence that the re-initialization policy of G.993.2 12.1.4 is judged on.
package reinit

import "math"

// Names of the values, each the worst so far.
const (
	ValueContiguousSES = "contiguous_ses"
	ValueContiguousLOS = "contiguous_los_s"
	ValueContiguousLOF = "contiguous_lof_s"
	ValueContiguousLOM = "contiguous_lom_s"
	ValueSilence       = "eoc_silence_s"
	ValueSOS           = "sos_procedures"
)

// ProvenRun is the length that the longest run of bad seconds must have had, however they were spread over the time.
func ProvenRun(bad, seconds float64) float64 {
	return math.Ceil(bad / (max(0, math.Round(seconds)-bad) + 1))
}

// ProvenSES is [ProvenRun] for severely errored seconds. Ten in a row begin unavailable time, and are counted as that (G.997.1).
func ProvenSES(severe, unavailable, seconds float64) float64 {
	const beginsUnavailability = 10
	if unavailable > 0 {
		return max(beginsUnavailability, ProvenRun(severe, seconds))
	}
	return ProvenRun(severe, seconds)
}
