package sync

import (
	"encoding/json"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// A Reply contains the result of each change, and what has changed since the cursor.
type Reply struct {
	Results             []Result           `json:"results" doc:"One for each change, in order."`
	Expenses            []domain.Expense   `json:"expenses" doc:"Those that changed after the cursor, and those that the batch named."`
	Removed             []Removal          `json:"removed"`
	UnattachedConflicts []domain.Conflict  `json:"unattached_conflicts" nullable:"true" doc:"The open conflicts that no expense on the device carries; null when the list has not changed."`
	Resolutions         []ResolvedConflict `json:"resolutions" doc:"The caller's conflicts that were resolved after the cursor, the oldest first."`
	Catalog             *Catalog           `json:"catalog" doc:"Null when it has not changed."`
	Notices             domain.Problems    `json:"notices" doc:"About the request itself, such as a key that had no effect."`
	Cursor              string             `json:"cursor"`
	HasMore             bool               `json:"has_more"`
	Reset               bool               `json:"reset" doc:"The cursor was unknown, so the download starts over."`
	UpgradeRequired     bool               `json:"upgrade_required" doc:"The app in Utlegg-Client is older than the organization's minimum. Its changes are accepted anyway."`
	MinimumVersion      string             `json:"minimum_version,omitempty" doc:"With upgrade_required: the oldest version that is new enough."`
	ServerTime          time.Time          `json:"server_time"`
}

// A Result is how one change ended.
type Result struct {
	ChangeID   json.RawMessage `json:"change_id" doc:"Exactly as sent."`
	OfflineID  json.RawMessage `json:"offline_id" doc:"Exactly as sent."`
	ID         *uuid.UUID      `json:"id" doc:"Null when there is no expense."`
	Outcome    domain.Outcome  `json:"outcome" enum:"applied,merged,held,conflict,rejected"`
	Version    *int            `json:"version"`
	Status     *domain.Status  `json:"status" doc:"The expense's status, or deleted."`
	Errors     domain.Problems `json:"errors"`
	Notices    domain.Problems `json:"notices"`
	ConflictID *uuid.UUID      `json:"conflict_id"`
}

// A Removal tells a device to drop an expense.
type Removal struct {
	ID        uuid.UUID `json:"id"`
	OfflineID uuid.UUID `json:"offline_id"`
	Version   int       `json:"version"`
	Reason    string    `json:"reason" enum:"deleted,archived"`
}

// A Catalog lets a device check a claim offline.
type Catalog struct {
	Settings      domain.Settings      `json:"settings"`
	Rates         []domain.DatedRate   `json:"rates" doc:"Oldest first. A trip gets the last one that begins on or before its day."`
	BaseRatePerKm domain.Rate          `json:"base_rate_per_km" doc:"For trips before the first of the rates."`
	ExpenseTypes  []domain.ExpenseType `json:"expense_types" doc:"Inactive ones too, since old claims have them."`
	Rules         []domain.Rule        `json:"rules" doc:"The active ones, in the order they are tried."`
	Declarations  []domain.Declaration `json:"declarations" doc:"The caller's."`
}

const statusDeleted = "deleted"

func resultOf(c *change, record *storage.ChangeRecord, e *domain.Expense, lang domain.Language) Result {
	result := Result{
		ChangeID: c.sentChangeID, OfflineID: c.sentOfflineID, Outcome: record.Outcome,
		Errors: record.Errors.In(lang), Notices: record.Notices.In(lang), ConflictID: record.ConflictID,
	}
	if e == nil {
		return result
	}
	result.ID, result.Version, result.Status = &e.ID, new(e.Version), new(e.Status)
	if e.DeletedAt != nil {
		*result.Status = statusDeleted
	}
	return result
}

// setFinalStatus replaces the temporary status submitted with the status that the claim was routed to.
func (r *Result) setFinalStatus(e *domain.Expense) {
	if r.Status != nil && *r.Status == domain.StatusSubmitted {
		*r.Status = e.Status
	}
}
