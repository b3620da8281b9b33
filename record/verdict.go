package record

// Verdict grades a channel. One comes whenever the grade or its reason changes,
// and a final one with the channel's summary.
type Verdict struct {
	Header
	Grade Grade
	// Reason says why, in a few words.
	Reason string
	Final  bool
}

// Grade is a line's health.
type Grade string

// The grades.
const (
	GradeGood Grade = "GOOD"
	GradeFair Grade = "FAIR"
	GradePoor Grade = "POOR"
)
