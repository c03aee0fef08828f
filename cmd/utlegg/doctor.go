package main

import (
	"context"
	"errors"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/app/receiptstore"
	"github.com/utlegg/utlegg/internal/doctor"
	"github.com/utlegg/utlegg/storage"
)

const (
	packagedBackupDir = "/var/backups/utlegg"
	// checkTimeout ends the checks of a database or a receipt store that is frozen.
	checkTimeout = time.Minute
)

// errOnlyWarnings ends the program with status 2.
var errOnlyWarnings = errors.New("no check failed, but there are warnings")

func doctorCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "doctor", Short: "Check the installation, and say what to do", Args: cobra.NoArgs,
		Long: "Check the database, the disks, mail, the public URL, the clock, the receipt store and the last backup, and say what to do.\n" +
			"Give it the server's settings. It changes no data, and sends no mail.\n\n" +
			"The exit status is 0 if all is well, 1 if a check failed, and 2 if there are only warnings.",
	}
	db := databaseFlags(command)
	receiptStoreFlags(command, db)
	public := publicAddressFlags(command, "where people reach the server", domainGivesPublicURL)
	readMailSettings := mailFlags(command, &public.url)
	backupDir := command.Flags().String("backup-dir", "", "the `DIR` that needs room for the next backup (default: "+packagedBackupDir+", if it exists)")

	command.RunE = func(command *cobra.Command, _ []string) error {
		ctx := command.Context()
		mailSettings, invalid := readMailSettings()
		findings := []doctor.Finding{doctor.CheckMail(ctx, mailSettings, invalid), doctor.CheckPublicURL(ctx, public.url.String()), doctor.CheckTimeService()}
		findings = append(findings, checkDatabase(ctx, db)...)
		result := doctor.Summarize(append(findings, checkDisks(db, *backupDir)...))
		if err := report(command, result, result.String()); err != nil {
			return err
		}
		return map[doctor.Status]error{doctor.Failed: errors.New("a check failed"), doctor.Warning: errOnlyWarnings}[result.Status]
	}
	return command
}

// checkDatabase also runs the checks that need the database.
func checkDatabase(ctx context.Context, db *database) (findings []doctor.Finding) {
	err := db.withURL(ctx, func(url string) error {
		ctx, cancel := context.WithTimeout(ctx, checkTimeout)
		defer cancel()
		return withUnmigrated(ctx, url, func(store *storage.Store) error {
			found, ready, err := doctor.CheckDatabase(ctx, store, db.name())
			findings = found
			if ready {
				findings = append(findings, checkReceipts(ctx, store, db.receiptStore))
			}
			return err
		})
	})
	if err != nil {
		findings = append(findings, doctor.Database.Report(doctor.Failed, describe(err)+".",
			"Give this command the server's --database-url or --data-dir. If it has them, check that PostgreSQL runs, and read its log."))
	}
	for _, check := range []doctor.Check{doctor.ReceiptStore, doctor.Backup} {
		if !slices.ContainsFunc(findings, func(f doctor.Finding) bool { return f.Check == check }) {
			findings = append(findings, check.Report(doctor.Skipped, "This check needs the database.", "Put the database right, and run this again."))
		}
	}
	return findings
}

func checkReceipts(ctx context.Context, store *storage.Store, settings receiptStoreSettings) doctor.Finding {
	receipts, summary := receiptstore.New(store), ""
	err := settings.applyTo(receipts)
	if err == nil {
		summary, err = receipts.Check(ctx)
	}
	if err != nil {
		return doctor.ReceiptStore.Report(doctor.Failed, describe(err)+".",
			"Give this command the server's --receipt-store and credentials. If it has them, receipts.md in the manual says what to do.")
	}
	return doctor.ReceiptStore.Report(doctor.OK, summary, "")
}

func checkDisks(db *database, backupDir string) []doctor.Finding {
	data := doctor.Disk.Report(doctor.Skipped, "Utlegg cannot see the disk of your own PostgreSQL.", "Monitor it on that machine.")
	if db.options.URL == "" {
		data = doctor.CheckDisk("the database", db.dataDir)
	}
	findings := []doctor.Finding{data, doctor.CheckDisk("uploads", os.TempDir())}
	if _, err := os.Stat(packagedBackupDir); backupDir == "" && err == nil {
		backupDir = packagedBackupDir
	}
	if backupDir != "" {
		findings = append(findings, doctor.CheckBackupDisk(backupDir))
	}
	return findings
}
