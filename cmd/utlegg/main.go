// Command utlegg is the sync server for expense claims, and its operator's tools.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/utlegg/utlegg/domain"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	if err := rootCommand().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "utlegg:", describe(err))
		if errors.Is(err, errOnlyWarnings) {
			os.Exit(2)
		}
		os.Exit(1)
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "utlegg",
		Short: "An offline-first sync server for expense claims",
		Long: "An offline-first sync server for expense claims.\n\n" +
			"Every flag can also be set in the environment: --data-dir is UTLEGG_DATA_DIR.",
		Version:           thisBuild().String(),
		SilenceUsage:      true,
		SilenceErrors:     true,
		PersistentPreRunE: completeFlags,
	}
	root.SetVersionTemplate("utlegg {{.Version}}\n")
	root.PersistentFlags().Bool("json", false, "print one JSON value")
	root.AddCommand(
		serveCommand(),
		demoCommand(),
		orgCommand(),
		jobsCommand(),
		accountingCommand(),
		signInCommand(),
		submitCommand(),
		auditCommand(),
		receiptsCommand(),
		backupCommand(),
		restoreCommand(),
		doctorCommand(),
		conformanceCommand(),
		openAPICommand(),
		versionCommand(),
	)
	return root
}

// group is a command that only has subcommands.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	// Without Args and RunE, cobra would answer a misspelled command with help and success.
	command := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs, RunE: func(c *cobra.Command, _ []string) error { return c.Help() }}
	command.AddCommand(commands...)
	return command
}

func completeFlags(command *cobra.Command, _ []string) error {
	flags := command.Flags()
	typedDataDir := flags.Changed("data-dir")
	if err := flagsFromEnvironment(command); err != nil {
		return err
	}
	// A URL wins over UTLEGG_DATA_DIR, which the packaged service always has. Whoever types a directory may not know of the URL.
	if url := flags.Lookup("database-url"); typedDataDir && url != nil && url.Value.String() != "" {
		return errors.New("--data-dir and --database-url (or UTLEGG_DATABASE_URL) name two databases; leave one out")
	}
	return nil
}

// flagsFromEnvironment fills each flag that was not given from its UTLEGG_ environment variable.
func flagsFromEnvironment(command *cobra.Command) (err error) {
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		variable := "UTLEGG_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if value := os.Getenv(variable); value != "" && !flag.Changed && command.Flags().Set(flag.Name, value) != nil {
			err = errors.Join(err, fmt.Errorf("%s is not a valid %s", variable, flag.Value.Type()))
		}
	})
	return err
}

// report prints the value as JSON with --json, and the text otherwise.
func report(command *cobra.Command, value any, text string) error {
	asJSON, err := command.Flags().GetBool("json")
	if err != nil {
		return err
	}
	if asJSON {
		return json.NewEncoder(command.OutOrStdout()).Encode(value)
	}
	_, err = fmt.Fprintln(command.OutOrStdout(), text)
	return err
}

// describe returns every reason of a refusal. For a temporary failure, the operator needs the cause.
func describe(err error) string {
	refusal, ok := errors.AsType[*domain.Error](err)
	if !ok {
		return err.Error()
	}
	if errors.Is(refusal, domain.ErrReceiptStoreUnavailable) {
		return strings.ReplaceAll(err.Error(), refusal.Error(), "the receipt store cannot be used")
	}
	if refusal.Kind == domain.Unavailable {
		return strings.ReplaceAll(err.Error(), refusal.Error(), "the database cannot be reached")
	}
	reasons := make([]string, len(refusal.Problems))
	for i, problem := range refusal.Problems {
		reasons[i] = problem.Message
	}
	return strings.Join(reasons, " ")
}
