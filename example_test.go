package dslscope_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dslscope/dslscope"
	"github.com/dslscope/dslscope/dissect"
	"github.com/dslscope/dslscope/record"
)

// This decodes 30 ms of a simulated J.184 downstream, and prints its messages.
func Example() {
	session, err := dslscope.Open(context.Background(), []string{"testdata/oob.sigmf-meta"}, dslscope.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = session.Close() }()
	err = session.Run(func(records []record.Record) error {
		for _, r := range records {
			if frame, ok := r.(*record.Frame); ok && !frame.Carrier {
				fmt.Printf("%.4f %s %s\n", frame.Time.Seconds(), frame.Line, dissect.Frame(frame).Summary())
			}
		}
		return nil
	})
	if err != nil {
		log.Print(err)
	}
	// Output:
	// 0.0060 j184b-down Provisioning Channel: 75.25 MHz
	// 0.0063 j184b-down Default Configuration: service channel 20 MHz, max 113 dBµV, min 85 dBµV
	// 0.0066 j184b-down Sign-On Request: window 200 ms
}
