package logplan

import (
	"encoding/json"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/formats/sheet"
)

// A Change is one change of the sync protocol. Its JSON is hashed into change IDs, so its fields must not change.
type Change struct {
	ChangeID    uuid.UUID      `json:"change_id"`
	OfflineID   uuid.UUID      `json:"offline_id"`
	BaseVersion int            `json:"base_version"`
	Action      domain.Action  `json:"action"`
	Fields      map[string]any `json:"fields,omitempty"`
	Resent      bool           `json:"resent,omitempty"`
}

// planChange decides what to send for a row, if anything.
func (p *Plan) planChange(e *Entry) {
	e.checkPassengers()
	c := e.claim
	switch {
	case len(e.problems) > 0:
		e.outcome = NotSent
	case c == nil:
		if e.replaces != nil {
			e.keepSentReceipts(e.replaces)
			e.receipts = append(e.replaces.receiptsNotIn(e.content), e.receipts...)
			e.note("draft_replaced/log", e.replaces.summary())
		}
		e.outcome, e.Change = Sent, p.wholeRow(e)
	case c.removed != "" || p.options.OnlyNew:
		e.outcome = Unchanged
	default:
		p.planEdit(e, c)
	}
	if e.receiptError != nil && (c == nil || c.Editable()) && len(e.problems) == 0 {
		e.MarkNotSent(sheet.ProblemsOf(e.receiptError)[0])
	} else {
		e.notes = append(e.notes, sheet.ProblemsOf(e.receiptError)...)
	}
}

// planEdit merges three things: the row, the claim, and the row as it was when last sent.
func (p *Plan) planEdit(e *Entry, c *claim) {
	last := p.journal.Claims[c.OfflineID]
	fields := e.changedFields(c.content)
	receipts, addsReceipts := fields["receipts"]
	delete(fields, "receipts")
	isEdited := len(fields) > 0 && last.Digest != e.digest()
	// A row with no id that is still in its claim's group has kept its figure, so the claim's was changed elsewhere.
	if !c.withID && groupOf(c.OfflineID) == e.group && !e.sameMoney(c.content) && last.Digest == "" {
		isEdited = false
	}
	if !isEdited {
		clear(fields)
	}
	e.outcome = Unchanged
	switch {
	case len(c.Conflicts) > 0:
		return
	case !c.Editable() && changesLockedField(fields):
		e.outcome = NotSent
		e.refuse("locked/log", c.summary())
		return
	case isEdited && last.Digest == "":
		e.outcome, e.Change = Updated, p.wholeRow(e)
		return
	case isEdited || addsReceipts:
		e.outcome = Updated
	case c.isDraft() && e.sameMoney(c.content):
		e.outcome = Retried
	default:
		return
	}
	if addsReceipts {
		fields["receipts"] = receipts
	}
	e.Change = &Change{ChangeID: uuid.New(), OfflineID: c.OfflineID, BaseVersion: c.Version, Action: domain.ActionSave, Fields: fields}
	if isEdited {
		// From the older version, the server can tell whether someone has changed the same field since.
		e.Change.BaseVersion = last.Version
	}
	if c.Editable() && (isEdited || e.sameMoney(c.content)) {
		e.Change.Action, e.Change.Resent = domain.ActionSubmit, c.isDraft() && p.mayBeLost(e)
		e.namePassengers(fields)
	}
}

func changesLockedField(fields map[string]any) bool {
	for name := range fields {
		if name != "description" && name != "route" {
			return true
		}
	}
	return false
}

// wholeRow returns the change that creates a row's claim. Its ID is a hash of its content, so if any computer has sent it
// before, it is a replay and changes nothing. That is how a computer with no journal keeps an edit made in the app.
func (p *Plan) wholeRow(e *Entry) *Change {
	change := &Change{OfflineID: e.offlineID, Action: domain.ActionSubmit, Fields: e.fields()}
	if e.claim == nil && e.lineTripID != "" {
		change.Fields["trip_id"] = e.lineTripID
	}
	e.namePassengers(change.Fields)
	change.Resent = (e.claim == nil || e.claim.isDraft()) && p.mayBeLost(e)
	encoded, _ := json.Marshal(change) // strings and IDs always encode
	change.ChangeID = p.who.derive("change", string(encoded))
	return change
}

// mayBeLost reports whether the row can have been submitted, and paid, after the backup that the server was restored from.
func (p *Plan) mayBeLost(e *Entry) bool { return e.day <= p.restoredBy }
