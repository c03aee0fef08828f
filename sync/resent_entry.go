package sync

import "github.com/utlegg/utlegg/domain"

// Whoever entered a claim for a mentor may never decide it. If a restore loses that claim, only the mentor's device knows
// who it was, and says so when it sends the claim again. The device is believed, because that only limits who may decide.

const enteredByName = "entered_by_user_id"

// resentEnteredBy returns the JSON value of entered_by_user_id, or nil unless the change is resent and has a UUID there.
func (c *change) resentEnteredBy() []byte {
	if !c.resent {
		return nil
	}
	if id := new(reader).id(enteredByName, valueOf(c.fields, enteredByName)); id != nil {
		return toJSON(id)
	}
	return nil
}

// restoreEnteredBy gives a claim that has just been created the value from resentEnteredBy.
func restoreEnteredBy(created *domain.Expense, value []byte) {
	if id := new(reader).id(enteredByName, value); isOther(id, created.UserID) {
		created.EnteredByUserID = id
	}
}
