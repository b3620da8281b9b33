package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/dslscope/dslscope/decode"
	"github.com/dslscope/dslscope/dissect"
	"github.com/dslscope/dslscope/samples"
)

// addCompletions lets the shell offer the names of lines, scenarios and layers, below a command.
func addCompletions(cmd *cobra.Command) {
	for flag, choices := range map[string]func() []string{
		"line":    lineChoices,
		"layers":  func() []string { return []string{"top", "all"} },
		"fail-on": func() []string { return []string{"fair", "poor"} },
	} {
		if cmd.Flags().Lookup(flag) != nil {
			_ = cmd.RegisterFlagCompletionFunc(flag, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
				return choices(), cobra.ShellCompDirectiveNoFileComp
			}) // it fails only for a flag that is missing or has one
		}
	}
	if strings.Contains(cmd.Use, "SCENARIO") {
		cmd.ValidArgsFunction = firstArgument(scenarioChoices)
	} else if strings.Contains(cmd.Use, "LAYER") {
		cmd.ValidArgsFunction = firstArgument(dissect.Layers)
	}
	for _, child := range cmd.Commands() {
		addCompletions(child)
	}
}

func firstArgument(choices func() []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return choices(), cobra.ShellCompDirectiveNoFileComp
	}
}

func lineChoices() (choices []string) {
	for _, line := range decode.Lines() {
		choices = append(choices, cobra.CompletionWithDesc(line.Name, line.Description))
	}
	return choices
}

func scenarioChoices() (choices []string) {
	for _, scenario := range samples.Scenarios() {
		choices = append(choices, cobra.CompletionWithDesc(scenario.Name, scenario.Description))
	}
	return choices
}
