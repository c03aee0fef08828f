package logplan

import (
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

const (
	removedDeleted  = "deleted"
	removedArchived = "archived"

	codeFutureDate     = "expense_date_not_future"
	codeReceiptMissing = "receipt_count_when_required"
)

// claim is an expense on the server that came from a log, or its tombstone.
type claim struct {
	domain.Expense
	content
	removed string // the tombstone's reason
	withID  bool
	sentDay string // in the organization's time zone
}

func (c *claim) isDraft() bool { return c.Status == domain.StatusDraft }

func (c *claim) isHeldFor(code string) bool { return c.isDraft() && c.Errors.Has(code) }

// An Account is a copy of what the server has for one mentor. Set the catalogue before adding claims.
type Account struct {
	Catalog      *domain.Catalog
	Declarations []domain.Declaration
	// Now is the server's time, in the organization's zone.
	Now time.Time

	who    identity
	claims map[uuid.UUID]*claim // by offline ID
}

// NewAccount returns an account with no claims.
func NewAccount(userID, organizationID uuid.UUID) *Account {
	return &Account{who: identity{userID, organizationID}, claims: map[uuid.UUID]*claim{}}
}

// DeviceID returns the ID to sync under. It is the same on every computer, since a device never conflicts with itself.
func (a *Account) DeviceID() uuid.UUID { return a.who.derive("device") }

// OfflineIDPrefixes returns the bytes that the offline ID of a claim from a log begins with.
func (a *Account) OfflineIDPrefixes() [][]byte {
	return [][]byte{a.who.prefix(purposeRow), a.who.prefix(purposeID)}
}

// Add adds or updates a claim. It ignores a claim that did not come from a log.
func (a *Account) Add(expense domain.Expense) {
	switch {
	case expense.DeletedAt != nil:
		a.AddRemoved(expense.ID, expense.OfflineID, expense.Version, removedDeleted)
	case expense.ArchivedAt != nil:
		a.AddRemoved(expense.ID, expense.OfflineID, expense.Version, removedArchived)
		a.AddArchivedValues(expense)
	default:
		a.store(claim{Expense: expense, content: a.contentOf(expense), sentDay: a.dayOf(expense.CreatedAt)})
	}
}

// AddRemoved adds the tombstone of a deleted or archived claim.
func (a *Account) AddRemoved(id, offlineID uuid.UUID, version int, reason string) {
	a.store(claim{Expense: domain.Expense{ID: id, OfflineID: offlineID, Version: version}, removed: reason})
}

// HasArchived reports whether a claim from a log has been archived.
func (a *Account) HasArchived() bool {
	for _, c := range a.claims {
		if c.removed == removedArchived {
			return true
		}
	}
	return false
}

// AddArchivedValues adds the values of an archived claim to its tombstone. They show whether a later log has reused its id.
func (a *Account) AddArchivedValues(expense domain.Expense) {
	if c := a.claims[expense.OfflineID]; c != nil {
		c.content = a.contentOf(expense)
	}
}

// store updates a claim in place, so that the row paired with it sees the change.
func (a *Account) store(c claim) {
	c.withID = a.who.hasPrefix(purposeID, c.OfflineID)
	if known := a.claims[c.OfflineID]; known != nil {
		*known = c
	} else if c.withID || a.who.hasPrefix(purposeRow, c.OfflineID) {
		a.claims[c.OfflineID] = &c
	}
}

func (a *Account) contentOf(expense domain.Expense) content {
	c := content{
		day: string(expense.Day()), typeID: expense.ExpenseTypeID, receipts: expense.Receipts,
		description: orEmpty(expense.Description), route: orEmpty(expense.Route),
	}
	// A trip that was made for a line is not in the log, so it must not make the row and its claim differ.
	if expense.TripID != nil && !a.who.hasPrefix(purposeLineTrip, *expense.TripID) {
		c.tripID = expense.TripID.String()
	}
	c.setFigures(a.Catalog.Type(c.typeID), expense.DistanceKm, expense.AmountNOK)
	return c
}

func orEmpty(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}

func (a *Account) dayOf(moment time.Time) string { return string(a.Catalog.Today(moment)) }
