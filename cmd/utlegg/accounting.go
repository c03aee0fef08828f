package main

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app"
)

func accountingCommand() *cobra.Command {
	return group("accounting", "Connect organizations to their accounting systems", accountingSetCommand(), accountingPauseCommand(), accountingResumeCommand())
}

func accountingSetCommand() *cobra.Command {
	command := &cobra.Command{Use: "set", Short: "Say where an organization's vouchers go", Args: cobra.NoArgs}
	db, flags := databaseFlags(command), command.Flags()
	var destination domain.Destination
	requiredOrganizationFlag(command, &destination.OrganizationID)
	flags.StringVar(&destination.System, "system", "", "xledger, dynamics, webhook or file")
	flags.StringVar(&destination.URL, "url", "", "the webhook's address, the Business Central journal's, or another for Xledger")
	flags.StringVar(&destination.SecretEnv, "secret-env", "", "the name of the environment variable that holds the secret on the servers")
	flags.StringVar(&destination.TokenURL, "token-url", "", "Business Central: where the app gets its tokens")
	flags.StringVar(&destination.ClientID, "client-id", "", "Business Central: the app's ID")
	jobLevel := flags.Int32("job-level", 0, "Xledger: jobLevel.dbSubId, where the company needs one")
	cobra.CheckErr(command.MarkFlagRequired("system"))

	command.RunE = func(command *cobra.Command, _ []string) error {
		if flags.Changed("job-level") {
			destination.JobLevel = new(int(*jobLevel))
		}
		return db.with(command.Context(), func(useCases *app.Services) error {
			set, err := useCases.Accounting.SetDestination(command.Context(), destination)
			if err != nil {
				return err
			}
			if set.SecretEnv != "" && os.Getenv(set.SecretEnv) == "" {
				command.PrintErrf("%s is not set here. The servers need it.\n", set.SecretEnv)
			}
			return report(command, set, fmt.Sprintf("Vouchers of %s now go to: %s", set.OrganizationID, set.System))
		})
	}
	return command
}

func accountingPauseCommand() *cobra.Command {
	command := &cobra.Command{Use: "pause", Short: "Take the precautions of a restore, after going back to a disk snapshot", Args: cobra.NoArgs}
	db := databaseFlags(command)
	text := command.Flags().String("lost-since", "", "a `TIME` from before the first lost write, such as 2026-03-01T12:00:00+01:00")
	cobra.CheckErr(command.MarkFlagRequired("lost-since"))
	command.RunE = func(command *cobra.Command, _ []string) error {
		since, err := time.Parse(time.RFC3339, *text)
		if err != nil {
			return errors.New("--lost-since must be a time with its zone, such as 2026-03-01T12:00:00+01:00")
		}
		if since.After(time.Now()) {
			return errors.New("--lost-since is in the future")
		}
		return db.with(command.Context(), func(useCases *app.Services) error {
			if err := useCases.Store.PauseAccounting(command.Context(), since); err != nil {
				return err
			}
			return report(command, map[string]bool{"paused": true}, "Forwarding, exports and payments are paused.")
		})
	}
	return command
}

func accountingResumeCommand() *cobra.Command {
	command := &cobra.Command{Use: "resume", Short: "Let forwarding, exports and payments continue after a restore", Args: cobra.NoArgs}
	db := databaseFlags(command)
	command.RunE = func(command *cobra.Command, _ []string) error {
		return db.with(command.Context(), func(useCases *app.Services) error {
			if db.justPaused {
				return errors.New("accounting was paused just now; compare with the books and the bank, and then run this command again")
			}
			resumed, err := useCases.Accounting.Resume(command.Context())
			if err != nil {
				return err
			}
			text := "Accounting was not paused."
			if resumed {
				text = "Accounting goes on. Treasurers should compare what is marked check_first with the books and the bank before they use it."
			}
			return report(command, map[string]bool{"resumed": resumed}, text)
		})
	}
	return command
}
