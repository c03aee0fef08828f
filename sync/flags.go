package sync

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// searchFlags finds each submission's flags. The database is searched for similar claims once for all
// submissions. The editor's claims are compared in memory, so that only the later of two similar claims is flagged.
func (ce *claimEditor) searchFlags(ctx context.Context) error {
	tx, catalog, submissions := ce.tx, ce.catalog, make([]*submission, len(ce.submissions))
	var searches []domain.Lookalike
	var digests []string
	for i := range ce.submissions {
		s := &ce.submissions[i]
		if s.asSubmitted != nil {
			s.searches = catalog.Lookalikes(s.asSubmitted)
			s.found = ce.evidence.OwnFlags(s.asSubmitted)
		}
		if ce.hasUnreadable(s.receipts) {
			s.found = append(s.found, domain.FlagReceiptUnreadable)
		}
		submissions[i], searches, digests = s, append(searches, s.searches...), append(digests, s.receipts...)
	}
	stored, err := tx.FindLookalikes(ctx, searches)
	if err != nil {
		return err
	}
	claimed, err := tx.FindClaimedReceipts(ctx, digests)
	if err != nil {
		return err
	}
	storedSums, err := sumSameDayClaims(ctx, tx, catalog, submissions)
	if err != nil {
		return err
	}
	earlier := earlierClaims{make(map[localDay][]*domain.Expense, len(submissions)), map[string][]uuid.UUID{}}
	earlier.addExisting(ce)
	for _, s := range submissions {
		for i, lookalike := range s.searches {
			if stored[i] || slices.ContainsFunc(earlier.byDay[dayOf(s.asSubmitted)], lookalike.Matches) {
				s.found = append(s.found, lookalike.Flag)
			}
		}
		if slices.Contains(claimed[:len(s.receipts)], true) || earlier.haveReceipt(s) {
			s.found = append(s.found, domain.FlagReceiptReused)
		}
		if sum, limited := storedSums[s]; limited && catalog.ExceedsDailyLimit(s.asSubmitted, earlier.addSameDay(sum, s.asSubmitted)) {
			s.found = append(s.found, domain.FlagOverDailyLimit)
		}
		stored, claimed = stored[len(s.searches):], claimed[len(s.receipts):]
		earlier.add(s.asSubmitted, s.expense.ID, s.receipts)
	}
	return nil
}

// sumSameDayClaims returns what the stored claims add up to on each submission's day. It is empty if there is no daily limit.
func sumSameDayClaims(ctx context.Context, tx *storage.Tx, catalog *domain.Catalog, submissions []*submission) (map[*submission]domain.Amount, error) {
	if catalog.Organization.DailyAutoApprovalLimit == nil {
		return nil, nil
	}
	submissions = slices.DeleteFunc(slices.Clone(submissions), func(s *submission) bool { return s.asSubmitted == nil })
	claims := make([]*domain.Expense, len(submissions))
	for i, s := range submissions {
		claims[i] = s.asSubmitted
	}
	sums, err := tx.SumSameDayClaims(ctx, claims)
	bySubmission := make(map[*submission]domain.Amount, len(sums))
	for i, sum := range sums {
		bySubmission[submissions[i]] = sum
	}
	return bySubmission, err
}

type earlierClaims struct {
	byDay     map[localDay][]*domain.Expense
	byReceipt map[string][]uuid.UUID
}

type localDay struct{ year, day int }

func dayOf(claim *domain.Expense) localDay {
	return localDay{claim.ExpenseDate.Year(), claim.ExpenseDate.YearDay()}
}

// addExisting adds an editor's claims in the state that they had before its submissions.
func (c earlierClaims) addExisting(ce *claimEditor) {
	submitted, added := make(map[uuid.UUID]bool, len(ce.submissions)), map[uuid.UUID][]string{}
	for _, s := range ce.submissions {
		if id := s.expense.ID; s.asSubmitted != nil {
			submitted[id] = true
		} else {
			added[id] = append(added[id], s.receipts...)
		}
	}
	for _, e := range ce.expenses {
		if e.Claimed() && !submitted[e.ID] {
			c.add(e, e.ID, missingFrom(added[e.ID], e.Receipts))
		}
	}
}

func (c earlierClaims) add(claim *domain.Expense, id uuid.UUID, receipts []string) {
	if claim != nil && claim.ExpenseDate != nil {
		day := dayOf(claim)
		c.byDay[day] = append(c.byDay[day], claim)
	}
	for _, digest := range receipts {
		c.byReceipt[digest] = append(c.byReceipt[digest], id)
	}
}

// addSameDay adds the amounts of the earlier claims on a claim's day to a sum.
func (c earlierClaims) addSameDay(sum domain.Amount, claim *domain.Expense) domain.Amount {
	for _, other := range c.byDay[dayOf(claim)] {
		if other.AmountNOK != nil && other.ID != claim.ID {
			sum = domain.NewAmount(sum.Add(other.AmountNOK.Decimal))
		}
	}
	return sum
}

func (c earlierClaims) haveReceipt(s *submission) bool {
	return slices.ContainsFunc(s.receipts, func(digest string) bool {
		return slices.ContainsFunc(c.byReceipt[digest], func(id uuid.UUID) bool { return id != s.expense.ID })
	})
}
