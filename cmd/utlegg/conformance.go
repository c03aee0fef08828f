package main

import (
	"fmt"
	"os/exec"
	"strings"

	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/testing/conformance"
)

func conformanceCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "conformance -- ADAPTER [ARGUMENT]...", Short: "Test whether a client follows the sync protocol", Args: cobra.MinimumNArgs(1),
		Long: "Test whether a client follows the sync protocol, on a temporary server behind a proxy that injects faults.\n" +
			"ADAPTER is a program that drives the client. The exit status is 1 if the client breaks a rule.",
		Example: "  utlegg conformance -- dart run tool/conformance_adapter.dart",
	}
	var options conformance.Options
	command.Flags().StringSliceVar(&options.Rules, "rule", nil, "test only the rule with this `NAME`; may be repeated")
	command.RunE = func(command *cobra.Command, args []string) error {
		if _, err := exec.LookPath(args[0]); err != nil {
			return fmt.Errorf("the adapter cannot be run: %w", err)
		}
		options.Adapter, options.AdapterLog = args, command.ErrOrStderr()
		results, err := conformance.Run(command.Context(), options)
		if err != nil {
			return err
		}
		var lines []string
		failed := 0
		for _, r := range results {
			if r.Passed {
				lines = append(lines, "pass  "+r.Rule)
				continue
			}
			failed++
			lines = append(lines, "FAIL  "+r.Rule, "      Rule: "+r.Requirement, "      Found: "+r.Failure)
		}
		if err := report(command, results, strings.Join(lines, "\n")); err != nil || failed == 0 {
			return err
		}
		return fmt.Errorf("the client broke %d of %d rules", failed, len(results))
	}
	return command
}
