package submit

import (
	"encoding/json"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/client/apiclient"
)

// plan decides what to send for a row, if anything. It touches neither the server nor the disk.
func (r *run) plan(e *entry) {
	c := e.claim
	switch {
	case len(e.problems) > 0:
		e.outcome = NotSent
	case c == nil:
		if e.replaces != nil {
			e.receipts = append(e.replaces.receiptsNotIn(e.content), e.receipts...)
			e.note("draft_replaced", "takes the place of the draft %v", e.replaces.content)
		}
		e.outcome, e.change = Sent, r.wholeRow(e)
	case c.removed != "":
		e.outcome = Unchanged
	default:
		r.planEdit(e, c)
	}
	if e.receiptError != nil && (c == nil || c.Editable()) && len(e.problems) == 0 {
		e.refuse("unreadable_receipt", "%v", e.receiptError)
		e.outcome, e.change = NotSent, nil
	} else if e.receiptError != nil {
		e.note("unreadable_receipt", "%v", e.receiptError)
	}
}

// planEdit merges three things: the row, the claim, and the row as it was when last sent.
func (r *run) planEdit(e *entry, c *claim) {
	last := r.journal.Claims[c.OfflineID]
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
		e.refuse("locked", "the claim was submitted as %v, and only its description, route and receipts can change now. "+
			"Ask your coordinator, or, if this is another expense, give the row an id that no file has used", c.content)
		return
	case isEdited && last.Digest == "":
		e.outcome, e.change = Updated, r.wholeRow(e)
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
	e.change = &apiclient.Change{ChangeID: uuid.New(), OfflineID: c.OfflineID, BaseVersion: c.Version, Action: domain.ActionSave, Fields: fields}
	if isEdited {
		// From the older version, the server can tell whether someone has changed the same field since.
		e.change.BaseVersion = last.Version
	}
	if c.Editable() && (isEdited || e.sameMoney(c.content)) {
		e.change.Action, e.change.Resent = domain.ActionSubmit, c.isDraft() && r.mayBeLost(e)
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

// wholeRow is the change that creates a row's claim. Its ID is a hash of its content, so that it is a replay, and
// changes nothing, when any computer has sent it before: that is how a computer with no journal leaves alone
// what the mentor has since edited in the app.
func (r *run) wholeRow(e *entry) *apiclient.Change {
	change := &apiclient.Change{OfflineID: e.offlineID, Action: domain.ActionSubmit, Fields: e.fields()}
	change.Resent = (e.claim == nil || e.claim.isDraft()) && r.mayBeLost(e)
	encoded, _ := json.Marshal(change) // strings and IDs always encode
	change.ChangeID = r.who.derive("change", string(encoded))
	return change
}

// mayBeLost says whether the row can have been submitted, and paid, in a history that a restore has undone.
func (r *run) mayBeLost(e *entry) bool { return e.day <= r.restoredBy }
