package bank

import (
	"context"
	"crypto/sha256"
	"errors"
	"slices"
	"strconv"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/internal/formats/iso20022"
	"github.com/utlegg/utlegg/storage"
)

// The limits of one report. Both leave room for the largest run.
const (
	MaxReportBytes   = 16 << 20
	maxReportEntries = 2 * maxTransfersPerRun
)

var errReportTooLarge = domain.Refuse(domain.TooLarge, "bank_report_too_large", "file", strconv.Itoa(maxReportEntries))

// An ImportedReport is what came of a report.
type ImportedReport struct {
	domain.BankReport
	// Created is false if the file had been read before, and changed nothing now.
	Created bool `json:"-"`
}

// ImportReport applies a pain.002 or a camt.054 to the runs that it names. Reports may come twice, and in any order.
// It fails with invalid_bank_report, with bank_report_too_large, and with accounting_paused after a restore.
func (s *Service) ImportReport(ctx context.Context, by domain.Actor, file []byte) (imported ImportedReport, err error) {
	db, err := s.store.For(by, operation.CreateBankReport)
	if err != nil {
		return imported, err
	}
	report, err := readReport(file)
	if err != nil {
		return imported, err
	}
	digest := sha256.Sum256(file)
	err = db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		imported.BankReport, err = applyReport(ctx, tx, by, report)
		if err != nil {
			return err
		}
		earlier, err := tx.View().FindBankReport(ctx, digest[:])
		if err != nil {
			return err
		}
		imported.Created = earlier == nil || imported.Changed > 0
		if !imported.Created {
			imported.ID = *earlier
			return nil
		}
		tx.AuditPolicy(&by.UserID, "bank_report.created", "bank_report", imported.ID, nil,
			map[string]any{"reference": imported.MessageID, "changed": imported.Changed, "to_check": imported.ToCheck})
		return tx.AddBankReport(ctx, imported.BankReport, digest[:])
	})
	if err != nil {
		return imported, err
	}
	if _, err := recordPayments(ctx, db.View, db.Write, batchesPerRequest); err != nil {
		return imported, err
	}
	return imported, addNames(ctx, db.View, imported.Entries)
}

func readReport(file []byte) (iso20022.Report, error) {
	report, err := iso20022.ReadReport(file)
	switch {
	case errors.Is(err, iso20022.ErrNotAReport):
		return report, domain.Refuse(domain.Invalid, "invalid_bank_report", "file")
	case errors.Is(err, iso20022.ErrTooLarge), len(report.Entries)+len(report.Statuses) > maxReportEntries:
		return report, errReportTooLarge
	case err != nil:
		return report, domain.Refuse(domain.Invalid, "invalid_bank_report/damaged", "file")
	}
	return report, nil
}

// applyReport changes the transfers, and returns what came of each entry.
func applyReport(ctx context.Context, tx *storage.Tx, by domain.Actor, report iso20022.Report) (domain.BankReport, error) {
	if err := tx.RefuseWhilePaused(ctx); err != nil {
		return domain.BankReport{}, err
	}
	m, err := newMatcher(ctx, tx, by, report)
	if err != nil {
		return domain.BankReport{}, err
	}
	m.applyStatuses(report.Statuses)
	if err := m.applyEntries(report.Entries); err != nil {
		return domain.BankReport{}, err
	}
	if err := tx.UpdateTransfers(ctx, m.changed); err != nil {
		return domain.BankReport{}, err
	}
	if err := errors.Join(m.takeBackClaims(ctx, tx), traceLostRuns(ctx, tx, m.entries, m.lostDebits)); err != nil {
		return domain.BankReport{}, err
	}
	var toCheck, others []domain.BankReportEntry
	for _, entry := range m.entries {
		entry.ToCheck = !slices.Contains(routineOutcomes, entry.Outcome)
		if entry.ToCheck {
			toCheck = append(toCheck, entry)
		} else {
			others = append(others, entry)
		}
	}
	return domain.BankReport{
		ID: uuid.New(), Kind: report.Kind, MessageID: bankText(report.MessageID), Changed: len(m.changed), ToCheck: len(toCheck),
		CreatedByUserID: by.UserID, CreatedAt: tx.Now, Entries: append(append([]domain.BankReportEntry{}, toCheck...), others...),
	}, nil
}

// addNames gives the entries today's names, which are not stored with a report.
func addNames(ctx context.Context, view storage.View, entries []domain.BankReportEntry) error {
	var userIDs []uuid.UUID
	for _, entry := range entries {
		if entry.UserID != nil {
			userIDs = append(userIDs, *entry.UserID)
		}
	}
	names, err := view.MemberNames(ctx, userIDs)
	for i, entry := range entries {
		if entry.UserID != nil {
			entries[i].UserName = names[*entry.UserID]
		}
	}
	return err
}

// Report returns what came of a report when it was read, or domain.ErrNotFound.
func (s *Service) Report(ctx context.Context, by domain.Actor, id uuid.UUID) (domain.BankReport, error) {
	db, err := s.store.For(by, operation.GetBankReport)
	if err != nil {
		return domain.BankReport{}, err
	}
	report, err := db.BankReport(ctx, id)
	if err != nil {
		return report, err
	}
	return report, addNames(ctx, db.View, report.Entries)
}

// Reports lists the reports that were read, the newest first.
func (s *Service) Reports(ctx context.Context, by domain.Actor, page domain.PageRequest) (domain.Page[domain.BankReport], error) {
	db, err := s.store.For(by, operation.ListBankReports)
	if err != nil {
		return domain.Page[domain.BankReport]{}, err
	}
	return db.BankReports(ctx, page)
}
