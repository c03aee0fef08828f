package sync

import (
	"context"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

const (
	maxResolutionsPerReply = 50
	// maxResolvedFieldBytes is enough for a device to show which claim a resolution is about.
	maxResolvedFieldBytes = 4 << 10
)

// A ResolvedConflict tells a device how one of its owner's conflicts was resolved.
type ResolvedConflict struct {
	ConflictID uuid.UUID           `json:"conflict_id"`
	OfflineID  *uuid.UUID          `json:"offline_id"`
	ExpenseID  *uuid.UUID          `json:"expense_id" doc:"Null when the change never became a claim."`
	ChangeID   *uuid.UUID          `json:"change_id"`
	DeviceID   uuid.UUID           `json:"device_id"`
	Kind       domain.ConflictKind `json:"kind" enum:"field,stale,locked,deleted,unreadable"`
	Action     domain.Action       `json:"action"`
	Fields     domain.FieldValues  `json:"fields" doc:"The device's values, cut to 4 KiB together."`
	domain.Resolution
}

// resolutionsBetween returns the resolutions between two positions in the feed, and the position that they reach.
func resolutionsBetween(ctx context.Context, feed *storage.Snapshot, after, until int64) ([]ResolvedConflict, int64, error) {
	conflicts, reached, err := feed.ResolvedBetween(ctx, after, until, maxResolutionsPerReply)
	resolved := make([]ResolvedConflict, len(conflicts))
	for i, c := range conflicts {
		var known []keyValue
		for name, value := range c.Fields {
			if _, isField := fieldNamed(name); isField {
				known = append(known, keyValue{name, value})
			}
		}
		fields, _ := storableValues(known, maxResolvedFieldBytes)
		if fields == nil {
			fields = domain.FieldValues{}
		}
		resolved[i] = ResolvedConflict{
			ConflictID: c.ID, OfflineID: c.OfflineID, ExpenseID: c.ExpenseID, ChangeID: c.ChangeID, DeviceID: c.DeviceID,
			Kind: c.Kind, Action: c.Action, Fields: fields, Resolution: *c.Resolution,
		}
	}
	return resolved, reached, err
}
