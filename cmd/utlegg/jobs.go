package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/app/jobs"
)

func jobsCommand() *cobra.Command {
	return group("jobs", "Run the scheduled jobs by hand", jobsRunCommand())
}

func jobsRunCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "run " + strings.Join(jobs.Names(), "|"), Short: "Run one job now, until nothing is due", ValidArgs: jobs.Names(),
		Args: func(command *cobra.Command, args []string) error {
			if len(args) != 1 || cobra.OnlyValidArgs(command, args) != nil {
				return fmt.Errorf("name one job: %s", strings.Join(jobs.Names(), ", "))
			}
			return nil
		},
	}
	db := databaseFlags(command)
	receiptStoreFlags(command, db)
	public := publicAddressFlags(command, "where people reach the server, for the links in mail", domainGivesPublicURL)
	readMailSettings := mailFlags(command, &public.url)
	command.RunE = func(command *cobra.Command, args []string) error {
		mailSettings, err := readMailSettings()
		if err != nil {
			return err
		}
		return db.with(command.Context(), func(useCases *app.Services) error {
			useCases.Mail.Enable(mailSettings)
			result, err := useCases.Jobs.Run(command.Context(), args[0])
			text := fmt.Sprintf("%s: %d done", result.Job, result.Done)
			if result.Postponed+result.Failed > 0 {
				text += fmt.Sprintf(", %d postponed, %d failed; admins see why in the console", result.Postponed, result.Failed)
			}
			if result.Paused {
				text += `; accounting is paused after a restore, until "utlegg accounting resume"`
			}
			return errors.Join(err, report(command, result, text))
		})
	}
	return command
}
