package submit

import (
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// claimsByTrip holds the claims from sheets that a later row could exclude, or be excluded by.
type claimsByTrip map[string][]*domain.Expense

func (r *run) claimsByTrip() claimsByTrip {
	trips := claimsByTrip{}
	for _, c := range r.claims {
		if c.tripID != "" {
			trips[c.tripID] = append(trips[c.tripID], &c.Expense)
		}
	}
	return trips
}

// predict judges a row by the server's own rules and catalogue, so that a dry run says which rows would be held.
func (r *run) predict(e *entry, trips claimsByTrip) {
	if e.claim != nil && !e.claim.Editable() {
		return
	}
	expense := domain.Expense{ID: uuid.New(), UserID: r.who.userID, Status: domain.StatusDraft}
	if e.claim != nil {
		expense = e.claim.Expense
	}
	var reader domain.Reader
	expense.ExpenseTypeID, expense.DistanceKm, expense.AmountNOK = e.typeID, e.rowKm, e.rowNOK
	expense.ExpenseDate = reader.Date("expense_date", e.day, r.catalog.Zone)
	expense.TripID = reader.ID("trip_id", e.tripID)
	expense.Receipts = slices.Concat(expense.Receipts, e.receipts)
	expense.PendingReceipts = content{receipts: expense.PendingReceipts}.receiptsNotIn(e.content)
	r.catalog.Price(&expense)
	e.noteRecomputed(expense.AmountNOK)
	e.amountNOK = formatAmount(expense.AmountNOK)

	evidence := domain.Evidence{Catalog: r.catalog, Declarations: r.declarations, OtherClaims: trips[e.tripID], Now: r.now}
	e.problems = append(e.problems, evidence.Obstacles(&expense)...)
	if len(e.problems) == 0 && e.tripID != "" {
		expense.Status = domain.StatusSubmitted
		trips[e.tripID] = append(trips[e.tripID], &expense)
	}
}
