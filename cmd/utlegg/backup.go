package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/postgres/backup"
)

// standardStream is the name of standard input or output.
const standardStream = "-"

func backupCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "backup FILE", Short: "Write the whole database to one file, while servers keep running", Args: cobra.ExactArgs(1),
		Long: "Write the whole database, as it stood at one moment, to one file. Servers can keep running.\n\n" +
			"An earlier backup under the name is replaced once the new one is whole. FILE may be - for standard output.",
	}
	db := databaseFlags(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		return db.withURL(command.Context(), func(url string) (err error) {
			var summary backup.Summary
			if args[0] == standardStream {
				summary, err = backup.Write(command.Context(), url, command.OutOrStdout())
				command.SetOut(command.ErrOrStderr())
			} else {
				summary, err = backup.WriteFile(command.Context(), url, args[0])
			}
			if errors.Is(err, backup.ErrNoData) {
				return fmt.Errorf("%s holds no organization; check --data-dir or --database-url", db.name())
			}
			if err != nil {
				return err
			}
			return report(command, summary, "Backed up "+contents(summary)+".")
		})
	}
	return command
}

func contents(s backup.Summary) string {
	return fmt.Sprintf("the database as of %s (organizations: %d, claims: %d, receipts: %d)",
		s.TakenAt.Format(time.RFC3339), s.Rows["organizations"], s.Rows["expenses"], s.Rows["receipts"])
}

func restoreCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "restore FILE", Short: "Bring a backup back, and pause money going out", Args: cobra.ExactArgs(1),
		Long: "Bring a backup back, in one transaction: a failure changes nothing. FILE may be - for standard input.\n\n" +
			"Forwarding, exports and payments then wait for `utlegg accounting resume`.",
	}
	db := databaseFlags(command)
	db.mayCreate = true
	force := command.Flags().Bool("force", false, "overwrite the data that the database holds")
	revoke := command.Flags().Bool("revoke-tokens", false, "also do what \"utlegg sign-in revoke-all\" does, before any request is served")
	dryRun := command.Flags().Bool("dry-run", false, "only check that the file is whole, and say what it holds")
	command.RunE = func(command *cobra.Command, args []string) (err error) {
		file := os.Stdin
		if args[0] != standardStream {
			file, err = os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
		}
		// What can be read twice is checked first, so that a bad file never holds up the servers.
		if start, err := file.Seek(0, io.SeekCurrent); err == nil || *dryRun {
			summary, err := backup.Check(file)
			if err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			if *dryRun {
				return report(command, summary, "The backup is whole. It holds "+contents(summary)+".")
			}
			if _, err := file.Seek(start, io.SeekStart); err != nil {
				return err
			}
		}
		return db.withURL(command.Context(), func(url string) error { return restore(command, url, db.name(), file, *force, *revoke) })
	}
	return command
}

func restore(command *cobra.Command, url, name string, from io.Reader, force, revoke bool) error {
	restoreFile, aboutAccess := backup.Restore, "Tokens revoked and people deactivated since then have access again. `utlegg sign-in revoke-all` ends that."
	if revoke {
		restoreFile, aboutAccess = backup.RestoreAndRevokeTokens, tokensRevokedText
	}
	restored, err := restoreFile(command.Context(), url, from, force)
	if errors.Is(err, backup.ErrHasData) {
		return fmt.Errorf("%s holds data, which a restore would overwrite; if you mean that one, back it up, and then add --force", name)
	}
	if err != nil {
		return err
	}
	text := "Restored " + contents(restored.Summary) + ".\n\n"
	if restored.Added != nil {
		text += "These are not Utlegg's, and came back without indexes or constraints: " + strings.Join(restored.Added, ", ") + ".\n"
	}
	return report(command, restored, text+
		"Forwarding, exports and payments are paused. Compare with the books and the bank from that time on.\n"+
		"Vouchers that were booked by hand since then must be confirmed again, or they are booked twice.\n"+
		"Then run `utlegg accounting resume`.\n\n"+aboutAccess)
}
