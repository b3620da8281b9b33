package dslscope_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dslscope/dslscope"
	"github.com/dslscope/dslscope/dissect"
	"github.com/dslscope/dslscope/record"
)

func Example() {
	session, err := dslscope.Open(context.Background(), []string{"oob.sigmf-meta"}, dslscope.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = session.Close() }()
	err = session.Run(func(records []record.Record) error {
		for _, r := range records {
			if frame, ok := r.(*record.Frame); ok && !frame.Carrier {
				fmt.Println(frame.Time, frame.Line, dissect.Frame(frame).Summary())
			}
		}
		return nil
	})
	if err != nil {
		log.Print(err)
	}
}
