package doctor

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/utlegg/utlegg/internal/postgres/backup"
	"github.com/utlegg/utlegg/migrations"
	"github.com/utlegg/utlegg/storage"
)

const (
	oldestPostgreSQL = 15
	// The ages are those of the alert rules.
	maxJobAge    = time.Hour
	maxMailAge   = 3 * time.Hour
	maxBackupAge = 26 * time.Hour
)

// CheckDatabase checks PostgreSQL, and what the database knows of the clock, the mail and the backups. It returns
// ready if the schema is this program's. An error means that the database could not be read.
func CheckDatabase(ctx context.Context, store *storage.Store, name string) (findings []Finding, ready bool, _ error) {
	before := store.Now()
	server, err := store.Diagnose(ctx)
	if err != nil {
		return nil, false, err
	}
	findings = append(checkPostgreSQL(server, name), compareClocks(before, server.Time, store.Now()))
	if problem := checkSchema(server.SchemaVersion); problem != nil {
		return append(findings, *problem), false, nil
	}
	for _, check := range []func(context.Context, *storage.Store) ([]Finding, error){checkUse, checkJobs, checkOutbox} {
		more, err := check(ctx, store)
		if err != nil {
			return findings, false, err
		}
		findings = append(findings, more...)
	}
	return findings, true, nil
}

func checkPostgreSQL(server storage.Diagnosis, name string) []Finding {
	findings := []Finding{Database.Report(OK, fmt.Sprintf("PostgreSQL %d answers: %s.", server.MajorVersion, name), "")}
	if server.MajorVersion < oldestPostgreSQL {
		findings = append(findings, Database.Report(Failed, "This PostgreSQL is too old.", fmt.Sprintf("Upgrade it to version %d or later.", oldestPostgreSQL)))
	}
	if server.ReadOnly {
		findings = append(findings, Database.Report(Failed, "The database accepts no writes.",
			"If it is a standby, name the primary in --database-url. Otherwise turn default_transaction_read_only off."))
	}
	if server.UnsafeSettings != "" {
		findings = append(findings, Database.Report(Failed, "A crash can lose claims and payments, because these settings are off: "+server.UnsafeSettings+".",
			"Turn them on in postgresql.conf, and remove them from the database, its role and --database-url."))
	}
	if server.Encoding != "UTF8" {
		findings = append(findings, Database.Report(Warning, "The encoding is "+server.Encoding+", in which Norwegian and Sami text can fail.",
			"Take a backup, and restore it into a UTF-8 database."))
	}
	return findings
}

func checkSchema(version int) *Finding {
	found := fmt.Sprintf("The schema is version %d, and this program's is %d.", version, migrations.Latest())
	switch {
	case version == 0:
		return new(Database.Report(Failed, "The database is empty.", "Check --database-url. If it is right, start `utlegg serve`, which creates the tables."))
	case version < migrations.Latest():
		return new(Database.Report(Warning, found, "Take a backup, and restart the server, which migrates it."))
	case version > migrations.Latest():
		return new(Database.Report(Failed, found, "Upgrade utlegg."))
	}
	return nil
}

func checkUse(ctx context.Context, store *storage.Store) (findings []Finding, _ error) {
	organizations, err := store.Organizations(ctx)
	if err != nil {
		return nil, err
	}
	if len(organizations) == 0 {
		findings = append(findings, Database.Report(Warning, "There is no organization.", "Run `utlegg org create`, or `utlegg restore`."))
	}
	pause, err := store.AccountingPause(ctx)
	if err != nil {
		return nil, err
	}
	if pause.Active {
		findings = append(findings, Database.Report(Warning, "Exports and payments are paused, after a restore or a failover.",
			"Follow \"After a restore\" in the manual's backup.md, which has `utlegg accounting resume`."))
	}
	signInPaused, err := store.SignInPaused(ctx)
	if signInPaused {
		findings = append(findings, Database.Report(Warning, "Signing in by mail and OpenID is paused.",
			"When the admins have deactivated those who must stay out, run `utlegg sign-in resume`."))
	}
	return findings, err
}

func checkJobs(ctx context.Context, store *storage.Store) (findings []Finding, _ error) {
	jobs, err := store.JobRuns(ctx)
	if err != nil {
		return nil, err
	}
	figuresOf := func(name string) storage.JobFigures {
		if i := slices.IndexFunc(jobs, func(j storage.JobFigures) bool { return j.Job == name }); i >= 0 {
			return jobs[i]
		}
		return storage.JobFigures{}
	}
	now, settle := store.Now(), figuresOf("settle")
	if settle.SucceededAt == nil || now.Sub(*settle.SucceededAt) > maxJobAge {
		findings = append(findings, Database.Report(Warning, "The scheduled jobs have not succeeded in the last hour, so no automatic approval becomes final.",
			"Start a server without --no-jobs, and read its log."))
	}
	if ahead := settle.FinishedAt.Sub(now); ahead > maxClockError {
		findings = append(findings, Clock.Report(Failed, "A job finished "+roughly(ahead)+" in the future, so a server's clock is wrong, or has been.", synchronizeClocks))
	}
	return append(findings, checkBackup(figuresOf(backup.JobName), now)), nil
}

func checkBackup(runs storage.JobFigures, now time.Time) Finding {
	const advice = "With the Debian package, run `systemctl start utlegg-backup`, and read `journalctl -u utlegg-backup`. " +
		"Otherwise run `utlegg backup --keep 14 DIR` every night."
	if runs.SucceededAt == nil {
		return Backup.Report(Failed, "No backup of this database has succeeded.", advice)
	}
	age := now.Sub(*runs.SucceededAt)
	found := "The last backup was made " + roughly(age) + " ago."
	switch {
	case age > maxBackupAge:
		return Backup.Report(Failed, found, advice)
	case runs.FinishedAt.After(*runs.SucceededAt):
		return Backup.Report(Warning, found+" A later one failed.", advice)
	}
	return Backup.Report(OK, found, "")
}

func checkOutbox(ctx context.Context, store *storage.Store) ([]Finding, error) {
	outbox, err := store.MailFigures(ctx)
	oldest := time.Duration(outbox.OldestSeconds) * time.Second
	if err != nil || outbox.Failed == 0 && oldest <= maxMailAge {
		return nil, err
	}
	found := fmt.Sprintf("Not all mail is sent (failed: %d, waiting: %d).", outbox.Failed, outbox.Waiting)
	return []Finding{Mail.Report(Warning, found, "An admin sees the reasons under Admin → Mail in the console, and can send it again.")}, nil
}
