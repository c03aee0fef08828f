package main

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/app/audit"
)

func auditCommand() *cobra.Command {
	return group("audit", "Check the audit trail", auditVerifyCommand())
}

func auditVerifyCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "verify", Short: "Find data that was changed outside Utlegg, or print a checkpoint to keep", Args: cobra.NoArgs,
		Long: "Check every audit entry's hash, and the ledger, the claims and the policy against the entries. Servers can keep running.\n\n" +
			"Exit status 1 names the first fault. Otherwise it prints a checkpoint: save the output away from\n" +
			"the server, and give it to --checkpoint later, which also finds a history that was rewritten whole.",
	}
	db := databaseFlags(command)
	var organization uuid.UUID
	organizationFlag(command, &organization, "verify only the organization with this ID")
	checkpoint := command.Flags().String("checkpoint", "", "a file with the output of an earlier run, which the trail must still match")
	command.RunE = func(command *cobra.Command, _ []string) (err error) {
		var verification audit.Verification
		if organization != uuid.Nil {
			verification.OrganizationID = &organization
		}
		if *checkpoint != "" {
			verification.Since, err = readCheckpoint(*checkpoint)
			if err != nil {
				return err
			}
		}
		return db.with(command.Context(), func(useCases *app.Services) error {
			verified, err := useCases.Audit.Verify(command.Context(), verification)
			if err != nil {
				return err
			}
			if err := report(command, verified, verdict(verified, verification.Since)); err != nil || verified.Intact {
				return err
			}
			return fmt.Errorf("the audit trail is broken: %s", verified.Findings[0])
		})
	}
	return command
}

func readCheckpoint(path string) (*audit.Checkpoint, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	checkpoint, err := audit.ReadCheckpoint(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return checkpoint, nil
}

func verdict(r *audit.Report, since *audit.Checkpoint) string {
	counts := fmt.Sprintf("(entries: %d, ledger rows: %d, claims: %d)", r.Entries, r.LedgerRows, r.Claims)
	if !r.Intact {
		lines := []string{fmt.Sprintf("The audit trail is broken %s. Faults: %d.", counts, r.Faults)}
		for _, finding := range r.Findings {
			lines = append(lines, "- "+finding.String())
		}
		if more := r.Faults - int64(len(r.Findings)); more > 0 {
			lines = append(lines, fmt.Sprintf("and %d more", more))
		}
		return strings.Join(lines, "\n")
	}
	if r.Entries == 0 {
		return "The database has no organization, so there is nothing to verify. Check --data-dir or --database-url."
	}
	text := "The audit trail is intact " + counts + ".\n"
	if since != nil {
		text += fmt.Sprintf("It still matches the checkpoint of %s, with the fingerprint %s.\n", since.TakenAt.Format(time.RFC3339), since.Fingerprint)
	}
	return text + "Keep this output away from the server, and give it to --checkpoint next time.\n\n" + r.Checkpoint.String()
}
