package main

import (
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dslscope/dslscope"
	"github.com/dslscope/dslscope/exporters"
	"github.com/dslscope/dslscope/tui"
)

func newViewCommand() *cobra.Command {
	var options dslscope.Options
	var flags outputFlags
	cmd := &cobra.Command{
		Use:   "view SOURCE...",
		Short: "Watch the lines on the screen, live or from files",
		Long:  "Show the signal, the frames and the terminals on the screen. Press ? there for the keys.\n\n" + sourceHelp,
		Args:  needSources,
		RunE: func(cmd *cobra.Command, args []string) error {
			if !isTerminal(cmd.OutOrStdout()) {
				return errors.New("standard output is not a terminal: 'dslscope decode' prints text")
			}
			return view(cmd, options, &flags, func(ctx context.Context, options dslscope.Options) (*dslscope.Session, error) {
				return openSources(ctx, args, options)
			})
		},
	}
	addSourceFlags(cmd, &options)
	flags.add(cmd, &options)
	return cmd
}

// view decodes in the background while the screen is up. Leaving the screen ends
// the sources, and waits for the files to be finished.
func view(cmd *cobra.Command, options dslscope.Options, flags *outputFlags,
	open func(context.Context, dslscope.Options) (*dslscope.Session, error)) error {
	if err := flags.check(); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	screen := tui.New(tui.Options{Carriers: flags.layersOr(exporters.TopLayers) == exporters.AllLayers})
	options.Capture.Warn, options.Decode.SkipCarriers = screen.Warn, len(flags.paths) == 0 && flags.layers != "all"
	session, err := open(ctx, options)
	if err != nil {
		return err
	}
	outputs, err := flags.open(session, cmd.OutOrStdout())
	if err != nil {
		return errors.Join(err, session.Close())
	}
	outputs.writers = slices.Insert(outputs.writers, 0, exporters.Writer(screen))
	decoded := make(chan error)
	go func() {
		err := errors.Join(session.Run(outputs.write), outputs.close(), session.Close())
		screen.End(err)
		decoded <- err
	}()
	err = screen.Run(cmd.Context(), session.Sources())
	stop()
	return errors.Join(err, <-decoded)
}
