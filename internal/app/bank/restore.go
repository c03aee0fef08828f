package bank

import (
	"context"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

const maxClaimsPerLostTransfer = 100

// An UnpaidConfirmation says that claims with check_first were not paid in the time that a restore lost.
type UnpaidConfirmation struct {
	ExpenseIDs []string `json:"expense_ids,omitempty"`
	All        bool     `json:"all,omitempty" doc:"Instead of expense_ids: every claim, except disputed ones, and those of people with a lost transfer that is not recorded yet."`
}

// ConfirmedUnpaid counts the claims that no longer have check_first.
type ConfirmedUnpaid struct {
	Claims int `json:"claims"`
}

// ConfirmUnpaid lets claims with check_first into payment runs, until the next restore. It fails with accounting_paused.
// For all claims, it fails with lost_debit_not_recorded while the bank has paid something for which the person is not known.
func (s *Service) ConfirmUnpaid(ctx context.Context, by domain.Actor, in UnpaidConfirmation) (confirmed ConfirmedUnpaid, err error) {
	db, err := s.store.For(by, operation.ConfirmUnpaid)
	if err != nil {
		return confirmed, err
	}
	var ids []uuid.UUID
	if !in.All || in.ExpenseIDs != nil {
		ids, err = accounting.ReadClaimIDs(in.ExpenseIDs)
		if err != nil {
			return confirmed, err
		}
	}
	err = db.Write(ctx, organizationFeed, func(tx *storage.Tx) error {
		if err := tx.RefuseWhilePaused(ctx); err != nil {
			return err
		}
		if ids == nil {
			if err := refuseUntracedDebit(ctx, tx.View()); err != nil {
				return err
			}
		}
		confirmed.Claims, err = tx.ConfirmUnpaid(ctx, ids)
		if confirmed.Claims > 0 {
			tx.AuditPolicy(&by.UserID, "payables.confirmed_unpaid", "payables", by.OrganizationID, nil, map[string]any{"claims": confirmed.Claims, "expense_ids": ids})
		}
		return err
	})
	return confirmed, err
}

func refuseUntracedDebit(ctx context.Context, view storage.View) error {
	first, err := view.LostTransfers(ctx, 1)
	if len(first) > 0 && first[0].UserID == nil {
		return domain.Refuse(domain.Conflicting, "lost_debit_not_recorded", "", first[0].Reference)
	}
	return err
}

// A LostTransferList has up to 10,000 transfers: first those with no person, and then by name.
type LostTransferList struct {
	Items []storage.LostTransfer `json:"items"`
}

// LostTransfers returns the debits that bank reports have shown for runs that a restore lost, until they are recorded as payments.
func (s *Service) LostTransfers(ctx context.Context, by domain.Actor) (LostTransferList, error) {
	db, err := s.store.For(by, operation.ListLostTransfers)
	if err != nil {
		return LostTransferList{}, err
	}
	transfers, err := db.LostTransfers(ctx, maxTransfersPerRun)
	return LostTransferList{Items: append([]storage.LostTransfer{}, transfers...)}, err
}

// traceLostRuns keeps the debits of runs that a restore lost, and finds the person and the likely claims for each entry about such a run.
func traceLostRuns(ctx context.Context, tx *storage.Tx, entries []domain.BankReportEntry, debits []storage.LostTransfer) error {
	var lost []*domain.BankReportEntry
	var suffixes []string
	for i, entry := range entries {
		if entry.Outcome == lostRun {
			_, suffix := splitReference(entry.Reference)
			lost, suffixes = append(lost, &entries[i]), append(suffixes, suffix)
		}
	}
	if lost == nil {
		return nil
	}
	members, err := tx.View().MembersByIDSuffix(ctx, suffixes)
	if err != nil {
		return err
	}
	for i, debit := range debits {
		_, suffix := splitReference(debit.Reference)
		if suffix != "" {
			debits[i].DebitReference = "" // a transfer is debited once, whatever the reports call that
		}
		if userID, found := members[suffix]; found {
			debits[i].UserID = &userID
		}
	}
	if err := tx.AddLostTransfers(ctx, debits); err != nil {
		return err
	}
	claims, err := tx.View().ClaimsToCheckFirst(ctx, slices.Collect(maps.Values(members)), maxClaimsPerLostTransfer)
	for i, entry := range lost {
		if userID, found := members[suffixes[i]]; found {
			entry.UserID, entry.Claims = &userID, claims[userID]
		}
	}
	return err
}
