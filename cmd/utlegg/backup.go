package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/postgres/backup"
	"github.com/utlegg/utlegg/storage"
)

// standardStream is the name of standard input or output.
const standardStream = "-"

const recordTimeout = 30 * time.Second

func backupCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "backup FILE", Short: "Write the whole database to one file, while servers keep running", Args: cobra.ExactArgs(1),
		Long: "Write the whole database, as it stood at one moment, to one file. Servers can keep running.\n" +
			"Files in a receipt store are not included.\n\n" +
			"An earlier backup under the name is replaced once the new one is verified. FILE may be - for standard output.",
	}
	db := databaseFlags(command)
	keep := command.Flags().Int("keep", 0, "take FILE as a directory: write a dated backup there, and keep the newest `N` good ones")
	command.RunE = func(command *cobra.Command, args []string) error {
		if command.Flags().Changed("keep") && (*keep < 1 || args[0] == standardStream) {
			return errors.New("--keep needs a number of at least 1, and a directory")
		}
		return db.withURL(command.Context(), func(url string) error {
			started := time.Now()
			made, err := backUp(command, url, args[0], *keep)
			if errors.Is(err, backup.ErrNoData) {
				return fmt.Errorf("%s holds no organization; check --data-dir or --database-url", db.name())
			}
			notRecorded := recordBackup(command.Context(), url, time.Since(started), err == nil)
			if err != nil {
				return err
			}
			if notRecorded != nil { // on a standby, for example
				made.Warnings = append(made.Warnings, "doctor and the metrics will not know of this backup: "+describe(notRecorded))
			}
			return report(command, made, made.String())
		})
	}
	return command
}

type madeBackup struct {
	backup.Summary
	backup.Rotation
}

func backUp(command *cobra.Command, url, target string, keep int) (made madeBackup, err error) {
	ctx := command.Context()
	writeFile := func(path string) (_ backup.Summary, err error) {
		made.Summary, err = backup.WriteFile(ctx, url, path)
		return made.Summary, err
	}
	switch {
	case target == standardStream:
		made.Summary, err = backup.Write(ctx, url, command.OutOrStdout())
		command.SetOut(command.ErrOrStderr())
	case keep > 0:
		made.Rotation, err = backup.Rotate(ctx, target, keep, writeFile)
	default:
		_, err = writeFile(target)
	}
	return made, err
}

func recordBackup(ctx context.Context, url string, took time.Duration, succeeded bool) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), recordTimeout)
	defer cancel()
	return withUnmigrated(ctx, url, func(store *storage.Store) error { return store.RecordJobRun(ctx, backup.JobName, 0, took, succeeded) })
}

func (m madeBackup) String() string {
	text := "Backed up " + contents(m.Summary) + ".\n" + receiptsCovered(m.Summary)
	if m.File != "" {
		text += "\nWrote and verified " + m.File
	}
	for _, path := range m.Deleted {
		text += "\nDeleted " + path
	}
	for _, warning := range m.Warnings {
		text += "\nWarning: " + warning
	}
	return text
}

func contents(s backup.Summary) string {
	return fmt.Sprintf("the database as of %s (organizations: %d, claims: %d, receipts: %d)",
		s.TakenAt.Format(time.RFC3339), s.Rows["organizations"], s.Rows["expenses"], s.Rows["receipts"])
}

// receiptsCovered says which receipts' files a backup contains.
func receiptsCovered(s backup.Summary) string {
	if s.ReceiptsInStore == 0 {
		return "The backup contains the file of every receipt."
	}
	return fmt.Sprintf("The backup does NOT contain the files of %d of the %d receipts. Those are in %s, which needs a backup of its own.",
		s.ReceiptsInStore, s.Rows["receipts"], s.ReceiptStore)
}

// receiptsAfterRestore returns lines to add to the output of a restore, or nothing.
func receiptsAfterRestore(s backup.Summary) string {
	if s.ReceiptsInStore == 0 {
		return ""
	}
	return "\nThe bucket was not changed. It may lack files that were erased after the backup, or deleted longer ago than\n" +
		"--keep-deleted-receipts. Run `utlegg receipts verify` to find them. The servers also look, and report what is missing."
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
				return report(command, summary, "The backup is whole. It holds "+contents(summary)+".\n"+receiptsCovered(summary))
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
	text := "Restored " + contents(restored.Summary) + ".\n" + receiptsCovered(restored.Summary) + receiptsAfterRestore(restored.Summary) + "\n\n"
	if restored.Added != nil {
		text += "These are not Utlegg's, and came back without indexes or constraints: " + strings.Join(restored.Added, ", ") + ".\n"
	}
	return report(command, restored, text+
		"Forwarding, exports and payments are paused. Compare with the books and the bank from that time on.\n"+
		"Vouchers that were booked by hand since then must be confirmed again, or they are booked twice.\n"+
		"Then run `utlegg accounting resume`.\n\n"+aboutAccess)
}
