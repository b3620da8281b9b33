package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dslscope/dslscope"
	"github.com/dslscope/dslscope/exporters"
	"github.com/dslscope/dslscope/internal/present"
	"github.com/dslscope/dslscope/record"
)

func newScanCommand() *cobra.Command {
	var options dslscope.Options
	var json bool
	cmd := &cobra.Command{
		Use:   "scan SOURCE",
		Short: "Say what is on a recording",
		Long:  "Read a recording to its end, and list the lines in it with their signal quality.\n\n" + sourceHelp,
		Args:  cobra.MatchAll(needSources, cobra.MaximumNArgs(1)),
		RunE: func(cmd *cobra.Command, args []string) error {
			options.Capture.Warn, options.Decode.SkipCarriers = warner(cmd.ErrOrStderr()), true
			session, err := openSources(cmd.Context(), args, options)
			if err != nil {
				return err
			}
			var found []record.Record
			var recording *record.Measurement
			runErr := errors.Join(session.Run(func(records []record.Record) error {
				for _, r := range records {
					switch r := r.(type) {
					case *record.Summary, *record.Finding:
						found = append(found, r)
					case *record.Measurement:
						if r.Line == "" {
							recording = r
						}
					}
				}
				return nil
			}), session.Close())
			stdout := standardOutput(cmd.OutOrStdout())
			if json {
				err = exporters.NewJSON(stdout, exporters.TopLayers).Write(found)
			} else {
				_, err = stdout.Write(scanReport(describe(session.Sources()[0]), recording, found))
			}
			return errors.Join(runErr, err)
		},
	}
	addSourceFlags(cmd, &options)
	cmd.Flags().BoolVar(&json, "json", false, "print the summaries and findings as JSON lines")
	return cmd
}

func scanReport(source string, recording *record.Measurement, found []record.Record) []byte {
	text := fmt.Appendln(nil, present.Safe(source))
	if recording != nil && len(recording.Values) > 0 {
		text = fmt.Appendf(text, "whole band: %s\n", present.Values(recording.Values))
	}
	slices.SortStableFunc(found, func(a, b record.Record) int { return a.Head().Channel - b.Head().Channel })
	for _, r := range found {
		if s, ok := r.(*record.Summary); ok {
			text = fmt.Appendf(text, "\n%s\n", present.Channel(&s.Header))
			for _, v := range slices.Concat(s.Values, s.Counters) {
				text = fmt.Appendf(text, "  %-20s %s\n", present.Label(v.Name), present.Figure(v))
			}
		}
	}
	for _, r := range found {
		if f, ok := r.(*record.Finding); ok {
			text = fmt.Appendf(text, "\n%s, %s: %s\n", present.Channel(&f.Header), f.Name, f.Text)
		}
	}
	return text
}
