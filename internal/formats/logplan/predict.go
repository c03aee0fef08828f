package logplan

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// claimsByTrip has the claims from logs that a later row could exclude, or be excluded by.
type claimsByTrip map[string][]*domain.Expense

func (p *Plan) claimsByTrip() claimsByTrip {
	trips := claimsByTrip{}
	for _, c := range p.claims {
		if c.TripID != nil {
			trips[c.TripID.String()] = append(trips[c.TripID.String()], &c.Expense)
		}
	}
	return trips
}

// predict checks a row with the server's own rules and catalogue, to say whether it would be held or flagged.
func (p *Plan) predict(e *Entry, trips claimsByTrip) {
	if slices.ContainsFunc(e.files, func(file Receipt) bool { return file.Damage != nil }) {
		e.noteFlag(domain.FlagReceiptUnreadable)
	}
	if e.claim != nil && !e.claim.Editable() {
		return
	}
	expense := domain.Expense{ID: uuid.New(), UserID: p.who.userID, Status: domain.StatusDraft}
	if e.claim != nil {
		expense = e.claim.Expense
	}
	if e.passengers != nil {
		expense.Passengers = e.passengers
	}
	var reader domain.Reader
	trip := cmp.Or(e.tripID, e.lineTripID)
	expense.ExpenseTypeID, expense.DistanceKm, expense.AmountNOK = e.typeID, e.rowKm, e.rowNOK
	expense.ExpenseDate, expense.SubmittedAt = reader.Date("expense_date", e.day, p.Catalog.Zone), cmp.Or(expense.SubmittedAt, &p.Now)
	expense.TripID = reader.ID("trip_id", trip)
	expense.Receipts = slices.Concat(expense.Receipts, e.receipts)
	if p.options.FindReceipts == nil {
		expense.Receipts = e.receiptCells // the device adds the files
	}
	expense.PendingReceipts = content{receipts: expense.PendingReceipts}.receiptsNotIn(e.content)
	p.Catalog.Price(&expense)
	e.noteRecomputed(expense.AmountNOK)
	e.amountNOK = formatAmount(expense.AmountNOK)

	evidence := domain.Evidence{Catalog: p.Catalog, Declarations: p.Declarations, OtherClaims: trips[trip], Now: p.Now}
	e.addProblems(evidence.Obstacles(&expense))
	for _, flag := range evidence.OwnFlags(&expense) {
		e.noteFlag(flag)
	}
	// One claim of each type is enough for the check, and keeps it quick when many rows name one trip.
	isSameType := func(other *domain.Expense) bool { return other.Claimed() && other.ExpenseTypeID == e.typeID }
	if len(e.problems) == 0 && trip != "" && !slices.ContainsFunc(trips[trip], isSameType) {
		expense.Status = domain.StatusSubmitted
		trips[trip] = append(trips[trip], &expense)
	}
}
