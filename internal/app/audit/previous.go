package audit

import (
	"context"
	"encoding/json"
	"maps"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

// addPreviousValues fills in Previous. An entry about a claim has only the new values, so the old ones come from earlier entries.
func addPreviousValues(ctx context.Context, db *storage.Guard, entries []TrailEntry) error {
	var changes []domain.AuditEntry
	var targets []*TrailEntry
	for i, entry := range entries {
		if entry.EntityType == "expense" && len(WrittenValues(entry.Detail)) > 0 {
			changes, targets = append(changes, entry.AuditEntry), append(targets, &entries[i])
		}
	}
	if changes == nil {
		return nil
	}
	earlier, err := db.EarlierDetails(ctx, changes)
	for i, entry := range targets {
		previous, written := domain.FieldValues{}, WrittenValues(entry.Detail)
		for _, detail := range earlier[i] {
			maps.Copy(previous, WrittenValues(detail))
		}
		maps.DeleteFunc(previous, func(field string, _ json.RawMessage) bool { return written[field] == nil })
		entry.Previous = previous
	}
	return err
}

// WrittenValues returns the fields that an entry about a claim wrote, with amount_nok if it was submitted,
// and reimbursement_amount if it was decided.
func WrittenValues(detail json.RawMessage) domain.FieldValues {
	var event struct {
		Fields     domain.FieldValues
		ClaimedNOK json.RawMessage `json:"claimed_nok"`
		Decision   domain.FieldValues
	}
	_ = json.Unmarshal(detail, &event) // what cannot be read wrote nothing
	values := domain.FieldValues{}
	maps.Copy(values, event.Fields)
	if event.ClaimedNOK != nil {
		values["amount_nok"] = event.ClaimedNOK
	}
	if amount, decided := event.Decision["reimbursement_amount"]; decided {
		values["reimbursement_amount"] = amount
	}
	return values
}
