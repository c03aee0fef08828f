package submit

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/client/apiclient"
)

const (
	removedDeleted  = "deleted"
	removedArchived = "archived"

	codeFutureDate     = "expense_date_not_future"
	codeReceiptMissing = "receipt_count_when_required"

	pageSize = 2_000
	maxPages = 1_000
)

// claim is an expense on the server that came from a sheet, or its tombstone.
type claim struct {
	domain.Expense
	content
	removed string // the tombstone's reason
	withID  bool
	sentDay string // in the organization's time zone
}

func (c *claim) isDraft() bool { return c.Status == domain.StatusDraft }

func (c *claim) isHeldFor(code string) bool { return c.isDraft() && c.Errors.Has(code) }

// account is this run's copy of what the server holds for the mentor.
type account struct {
	who          identity
	cursor       string
	catalog      *domain.Catalog
	declarations []domain.Declaration
	restoredAt   time.Time
	now          time.Time
	claims       map[uuid.UUID]*claim
}

// download fetches everything, each run: the server, not this computer, knows what has been sent.
func download(ctx context.Context, client *apiclient.Client) (*account, error) {
	var me struct {
		UserID         uuid.UUID `json:"user_id"`
		OrganizationID uuid.UUID `json:"organization_id"`
	}
	if err := client.Call(ctx, http.MethodGet, "/v1/me", nil, &me); err != nil {
		return nil, err
	}
	m := &account{who: identity{me.UserID, me.OrganizationID}, claims: map[uuid.UUID]*claim{}}
	for range maxPages {
		reply, err := m.sync(ctx, client, nil)
		if err != nil {
			return nil, err
		}
		if !reply.HasMore {
			return m, m.readArchive(ctx, client)
		}
	}
	return nil, errEndless
}

var errEndless = errors.New("the server's list of claims does not end")

// readArchive finds what archived claims held. A sync gives only their IDs, and a later log may have used the same id again.
func (m *account) readArchive(ctx context.Context, client *apiclient.Client) error {
	if !slices.ContainsFunc(slices.Collect(maps.Values(m.claims)), func(c *claim) bool { return c.removed == removedArchived }) {
		return nil
	}
	query := url.Values{"archived": {"true"}, "user_id": {m.who.userID.String()}, "limit": {strconv.Itoa(pageSize)}}
	for range maxPages {
		var page domain.Page[domain.Expense]
		if err := client.Call(ctx, http.MethodGet, "/v1/expenses?"+query.Encode(), nil, &page); err != nil {
			return err
		}
		for _, expense := range page.Items {
			if c := m.claims[expense.OfflineID]; c != nil {
				c.content = m.contentOf(expense)
			}
		}
		if page.NextCursor == nil {
			return nil
		}
		query.Set("cursor", *page.NextCursor)
	}
	return errEndless
}

var errRestored = errors.New("the server's database was restored during this run")

func (m *account) sync(ctx context.Context, client *apiclient.Client, changes []apiclient.Change) (apiclient.SyncReply, error) {
	request := apiclient.SyncRequest{DeviceID: m.who.deviceID(), Cursor: m.cursor, Limit: pageSize, Changes: changes}
	reply, err := client.Sync(ctx, request)
	if err != nil {
		return reply, err
	}
	if reply.Reset {
		return reply, errRestored
	}
	if err := m.takeCatalog(reply.Catalog); err != nil {
		return reply, err
	}
	m.cursor, m.now = reply.Cursor, reply.ServerTime.In(m.catalog.Zone)
	for _, expense := range reply.Expenses {
		m.keep(claim{Expense: expense, content: m.contentOf(expense), sentDay: m.dayOf(expense.CreatedAt)})
	}
	for _, gone := range reply.Removed {
		m.keep(claim{Expense: domain.Expense{ID: gone.ID, OfflineID: gone.OfflineID, Version: gone.Version}, removed: gone.Reason})
	}
	return reply, nil
}

func (m *account) takeCatalog(sent *apiclient.Catalog) error {
	if sent == nil && m.catalog == nil {
		return errors.New("the server sent no catalogue: is it an Utlegg server?")
	}
	if sent == nil {
		return nil
	}
	zone, err := time.LoadLocation(sent.Settings.TimeZone)
	m.catalog = &domain.Catalog{
		Organization: domain.Organization{Settings: sent.Settings.Settings}, Zone: zone, Types: sent.ExpenseTypes,
	}
	m.declarations, m.restoredAt = sent.Declarations, sent.Settings.RestoredAt
	return err
}

// keep updates a claim in place, so that the row paired with it sees the change.
func (m *account) keep(c claim) {
	c.withID = m.who.cameWithID(c.OfflineID)
	if known := m.claims[c.OfflineID]; known != nil {
		*known = c
	} else if c.withID || m.who.cameWithoutID(c.OfflineID) {
		m.claims[c.OfflineID] = &c
	}
}

func (m *account) contentOf(expense domain.Expense) content {
	c := content{
		day: string(expense.Day()), typeID: expense.ExpenseTypeID, receipts: expense.Receipts,
		description: orEmpty(expense.Description), route: orEmpty(expense.Route),
	}
	if expense.TripID != nil {
		c.tripID = expense.TripID.String()
	}
	c.setFigures(m.catalog.Type(c.typeID), expense.DistanceKm, expense.AmountNOK)
	return c
}

func (c *content) setFigures(kind *domain.ExpenseType, distanceKm, amountNOK *domain.Amount) {
	c.isMileage, c.distanceKm = kind != nil && kind.IsMileage(), formatAmount(distanceKm)
	if !c.isMileage {
		c.amountNOK = formatAmount(amountNOK)
	}
}

func formatAmount(figure *domain.Amount) string {
	if figure == nil {
		return ""
	}
	return figure.String()
}

func orEmpty(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}

func (m *account) dayOf(moment time.Time) string {
	return string(domain.DayOf(moment.In(m.catalog.Zone)))
}
