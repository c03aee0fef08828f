package apiclient

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// SyncRequest is the body of POST /v1/sync.
type SyncRequest struct {
	DeviceID uuid.UUID `json:"device_id"`
	Cursor   string    `json:"cursor,omitempty"`
	Limit    int       `json:"limit,omitempty"`
	Changes  []Change  `json:"changes,omitempty"`
}

// Change is one save, submit or delete.
type Change struct {
	ChangeID    uuid.UUID      `json:"change_id"`
	OfflineID   uuid.UUID      `json:"offline_id"`
	BaseVersion int            `json:"base_version"`
	Action      domain.Action  `json:"action"`
	Fields      map[string]any `json:"fields,omitempty"`
	Resent      bool           `json:"resent,omitempty"`
}

// SyncReply has the parts of the reply that this project's Go clients read.
type SyncReply struct {
	Results    []Result         `json:"results"`
	Expenses   []domain.Expense `json:"expenses"`
	Removed    []Removed        `json:"removed"`
	Catalog    *Catalog         `json:"catalog"`
	Cursor     string           `json:"cursor"`
	HasMore    bool             `json:"has_more"`
	Reset      bool             `json:"reset"`
	ServerTime time.Time        `json:"server_time"`
}

// Result is how one change ended.
type Result struct {
	ID         uuid.UUID       `json:"id"`
	Outcome    domain.Outcome  `json:"outcome"`
	Version    int             `json:"version"`
	Status     domain.Status   `json:"status"`
	Errors     domain.Problems `json:"errors"`
	ConflictID uuid.UUID       `json:"conflict_id"`
}

// Removed is the tombstone of a deleted or archived claim.
type Removed struct {
	ID        uuid.UUID `json:"id"`
	OfflineID uuid.UUID `json:"offline_id"`
	Version   int       `json:"version"`
	Reason    string    `json:"reason"`
}

// Catalog is what the organization lets its mentors claim.
type Catalog struct {
	Settings      domain.Settings      `json:"settings"`
	Rates         []domain.DatedRate   `json:"rates"`
	BaseRatePerKm *domain.Rate         `json:"base_rate_per_km"`
	ExpenseTypes  []domain.ExpenseType `json:"expense_types"`
	Declarations  []domain.Declaration `json:"declarations"`
}

// Sync pushes and pulls in one call.
func (c *Client) Sync(ctx context.Context, request SyncRequest) (SyncReply, error) {
	var reply SyncReply
	err := c.Call(ctx, http.MethodPost, "/v1/sync", request, &reply)
	if err == nil && len(reply.Results) != len(request.Changes) {
		err = fmt.Errorf("%s answered %d changes with %d results", c.server, len(request.Changes), len(reply.Results))
	}
	return reply, err
}
