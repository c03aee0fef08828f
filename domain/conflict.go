package domain

import (
	"encoding/json"
	"time"

	"github.com/google/uuid"
)

// Action is what a change asks for.
type Action string

// The actions.
const (
	ActionSave     Action = "save"
	ActionSubmit   Action = "submit"
	ActionDelete   Action = "delete"
	ActionWithdraw Action = "withdraw"
)

// Outcome is how a change ended. Every outcome is final.
type Outcome string

// The outcomes.
const (
	OutcomeApplied  Outcome = "applied"
	OutcomeMerged   Outcome = "merged"
	OutcomeHeld     Outcome = "held"
	OutcomeConflict Outcome = "conflict"
	OutcomeRejected Outcome = "rejected"
)

// ConflictKind says why a change was stored as a conflict.
type ConflictKind string

// The kinds of conflict.
const (
	ConflictField      ConflictKind = "field"      // another writer gave a field another value
	ConflictStale      ConflictKind = "stale"      // a delete of something that has been edited since
	ConflictLocked     ConflictKind = "locked"     // the claim is submitted
	ConflictDeleted    ConflictKind = "deleted"    // the expense is deleted or archived
	ConflictUnreadable ConflictKind = "unreadable" // the change was rejected
)

// ConflictKinds lists every kind of conflict.
func ConflictKinds() []ConflictKind {
	return []ConflictKind{ConflictField, ConflictStale, ConflictLocked, ConflictDeleted, ConflictUnreadable}
}

// Choice is how a conflict was closed.
type Choice string

// People choose any but the last.
const (
	ChoiceKeepServer Choice = "keep_server"
	ChoiceTakeDevice Choice = "take_device"
	ChoiceMerge      Choice = "merge"
	ChoiceNewDraft   Choice = "new_draft"
	ChoiceReread     Choice = "reread" // an unreadable change was read again
	ChoiceRedone     Choice = "redone" // the device sent the same fields again, or deleted or withdrew the claim
)

// FieldValues are JSON values by field name.
type FieldValues map[string]json.RawMessage

// A Conflict keeps a change that could not be applied. It belongs to its sender.
type Conflict struct {
	ID          uuid.UUID    `json:"id"`
	Kind        ConflictKind `json:"kind" enum:"field,stale,locked,deleted,unreadable"`
	Action      Action       `json:"action" doc:"Empty when it could not be read."`
	UserID      uuid.UUID    `json:"user_id"`
	DeviceID    uuid.UUID    `json:"device_id"`
	Client      string       `json:"client" doc:"The name and version of the app that sent the change, or empty."`
	ExpenseID   *uuid.UUID   `json:"expense_id"`
	OfflineID   *uuid.UUID   `json:"offline_id"`
	ChangeID    *uuid.UUID   `json:"change_id"`
	BaseVersion int          `json:"base_version"`
	Fields      FieldValues  `json:"fields" doc:"The device's values."`
	Sent        *string      `json:"sent" doc:"The change as text, when more than its fields was unreadable."`
	Truncated   bool         `json:"truncated" doc:"What was sent did not fit in 64 KiB."`
	Contested   []string     `json:"contested" doc:"The fields that stopped the change."`
	Errors      Problems     `json:"errors"`
	CreatedAt   time.Time    `json:"created_at"`

	OrganizationID uuid.UUID   `json:"-"`
	Resent         bool        `json:"-"`
	DeviceCopy     int         `json:"-"` // which copy of a restored or cloned device sent it
	Receipts       []string    `json:"-"` // those that the device named, which are kept while the conflict is open
	ServerVersion  int         `json:"-"` // 0 when there was no expense
	ServerFields   FieldValues `json:"-"` // the server's values at the time
	SavedFields    FieldValues `json:"-"` // the values that the resolution saved
	Resolution     *Resolution `json:"-"`
}

// A Resolution closes a conflict.
type Resolution struct {
	Choice       Choice     `json:"choice" enum:"keep_server,take_device,merge,new_draft,redone,reread"`
	Note         *string    `json:"note"`
	ResolvedBy   uuid.UUID  `json:"resolved_by_user_id"`
	ResolvedAt   time.Time  `json:"resolved_at"`
	NewExpenseID *uuid.UUID `json:"new_expense_id" doc:"The draft that new_draft made."`
}

// In returns the conflict as it is sent: messages translated, and no list null.
func (c Conflict) In(lang Language) Conflict {
	c.Errors, c.Contested = c.Errors.In(lang), orEmpty(c.Contested)
	if c.Fields == nil {
		c.Fields = FieldValues{}
	}
	return c
}

// ConflictsIn returns a list of conflicts as it is sent.
func ConflictsIn(conflicts []Conflict, lang Language) []Conflict {
	sent := make([]Conflict, len(conflicts))
	for i := range conflicts {
		sent[i] = conflicts[i].In(lang)
	}
	return sent
}
