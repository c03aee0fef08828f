package submit

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/client/apiclient"
	"github.com/utlegg/utlegg/internal/formats/logplan"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

const (
	pageSize = 2_000
	maxPages = 1_000
)

var errEndless = sheet.NewProblem("log.error.endless").Err()

// download fetches all of the mentor's claims. It does so on every run, because only the server knows what has been sent.
func (r *run) download(ctx context.Context) error {
	var me struct {
		UserID         uuid.UUID `json:"user_id"`
		OrganizationID uuid.UUID `json:"organization_id"`
	}
	if err := r.client.Call(ctx, http.MethodGet, "/v1/me", nil, &me); err != nil {
		return err
	}
	r.account = logplan.NewAccount(me.UserID, me.OrganizationID)
	for range maxPages {
		reply, err := r.sync(ctx, nil)
		if err != nil {
			return err
		}
		if !reply.HasMore {
			return r.downloadArchived(ctx, me.UserID)
		}
	}
	return errEndless
}

// downloadArchived fetches the values of archived claims. A sync returns only their IDs.
func (r *run) downloadArchived(ctx context.Context, userID uuid.UUID) error {
	if !r.account.HasArchived() {
		return nil
	}
	query := url.Values{"archived": {"true"}, "user_id": {userID.String()}, "limit": {strconv.Itoa(pageSize)}}
	for range maxPages {
		var page domain.Page[domain.Expense]
		if err := r.client.Call(ctx, http.MethodGet, "/v1/expenses?"+query.Encode(), nil, &page); err != nil {
			return err
		}
		for _, expense := range page.Items {
			r.account.AddArchivedValues(expense)
		}
		if page.NextCursor == nil {
			return nil
		}
		query.Set("cursor", *page.NextCursor)
	}
	return errEndless
}

// sync pushes the changes, and adds what the reply brings to the account.
func (r *run) sync(ctx context.Context, changes []apiclient.Change) (apiclient.SyncReply, error) {
	reply, err := r.client.Sync(ctx, apiclient.SyncRequest{DeviceID: r.account.DeviceID(), Cursor: r.cursor, Limit: pageSize, Changes: changes})
	switch {
	case err != nil:
	case reply.Reset:
		err = sheet.NewProblem("log.error.restored").Err()
	case reply.Catalog != nil:
		err = r.setCatalog(reply.Catalog)
	case r.account.Catalog == nil:
		err = sheet.NewProblem("log.error.no_catalog").Err()
	}
	if err != nil {
		return reply, err
	}
	r.cursor, r.account.Now = reply.Cursor, reply.ServerTime.In(r.account.Catalog.Zone)
	for _, expense := range reply.Expenses {
		r.account.Add(expense)
	}
	for _, gone := range reply.Removed {
		r.account.AddRemoved(gone.ID, gone.OfflineID, gone.Version, gone.Reason)
	}
	return reply, nil
}

func (r *run) setCatalog(sent *apiclient.Catalog) error {
	zone, err := time.LoadLocation(sent.Settings.TimeZone)
	settings := sent.Settings
	settings.RatePerKm = *cmp.Or(sent.BaseRatePerKm, &settings.RatePerKm) // an older server has only one rate
	r.account.Catalog = &domain.Catalog{Organization: domain.Organization{Settings: settings}, Zone: zone, Types: sent.ExpenseTypes, Rates: sent.Rates}
	r.account.Declarations = sent.Declarations
	return err
}
