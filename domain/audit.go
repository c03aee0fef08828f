package domain

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"time"

	"github.com/google/uuid"
)

// An AuditEntry is one link in a hash chain. Each member's claims have a chain, and so do the organization's settings.
type AuditEntry struct {
	OrganizationID uuid.UUID       `json:"organization_id"`
	ChainID        uuid.UUID       `json:"chain_id" doc:"The member whose claims it concerns; all zeros for the organization's own chain."`
	Position       int64           `json:"position" doc:"From 1, without gaps, in each chain."`
	At             time.Time       `json:"at"`
	ActorID        *uuid.UUID      `json:"actor_id" doc:"Null for the system."`
	DeviceID       *uuid.UUID      `json:"device_id"`
	Action         string          `json:"action"`
	EntityType     string          `json:"entity_type"`
	EntityID       uuid.UUID       `json:"entity_id"`
	Detail         json.RawMessage `json:"detail"`
	Hash           []byte          `json:"hash"`
}

// HashAfter computes the entry's hash, given that of the entry before it (empty for the first).
// Stored chains depend on this layout, so it can never change.
func (a *AuditEntry) HashAfter(previous []byte) []byte {
	numbers := binary.BigEndian.AppendUint64(nil, uint64(a.Position))
	numbers = binary.BigEndian.AppendUint64(numbers, uint64(a.At.UnixMicro()))
	hashed := make([]byte, 0, 256+len(a.Detail))
	for _, part := range [][]byte{
		previous, a.OrganizationID[:], a.ChainID[:], numbers, idBytes(a.ActorID), idBytes(a.DeviceID),
		[]byte(a.Action), []byte(a.EntityType), a.EntityID[:], a.Detail,
	} {
		hashed = append(binary.AppendUvarint(hashed, uint64(len(part))), part...)
	}
	hash := sha256.Sum256(hashed)
	return hash[:]
}

func idBytes(id *uuid.UUID) []byte {
	if id == nil {
		return nil
	}
	return id[:]
}

// A ClaimEvent is one step in a claim's history. Its JSON is the detail of an audit entry.
type ClaimEvent struct {
	Action   string     `json:"-"`
	ActorID  *uuid.UUID `json:"-"` // nil for the system
	DeviceID *uuid.UUID `json:"-"`

	Version                int            `json:"version"`
	PreviousStatus         Status         `json:"previous_status"`
	PassedThrough          Status         `json:"passed_through,omitempty"`
	NewStatus              Status         `json:"new_status"`
	PreviousApprovalStatus ApprovalStatus `json:"previous_approval_status,omitempty"`
	NewApprovalStatus      ApprovalStatus `json:"new_approval_status,omitempty"`

	Fields     FieldValues `json:"fields,omitempty" doc:"The values that this step wrote."`
	Ignored    FieldValues `json:"ignored,omitempty" doc:"Values that were sent, but are unknown or computed."`
	ClaimedNOK *Amount     `json:"claimed_nok,omitempty" doc:"What a submission claimed."`
	Codes      []string    `json:"codes,omitempty" doc:"Why it was held."`
	Flags      []Flag      `json:"flags,omitempty"`
	ConflictID *uuid.UUID  `json:"conflict_id,omitempty"`
	Choice     Choice      `json:"choice,omitempty"`
	Reason     *string     `json:"reason,omitempty"`

	EnteredByUserID   *uuid.UUID `json:"entered_by_user_id,omitempty" doc:"Who entered the claim on its mentor's behalf."`
	TokenMadeByUserID *uuid.UUID `json:"token_made_by_user_id,omitempty" doc:"The step came through an API token that this person made for the actor."`

	ChapterID *uuid.UUID `json:"chapter_id,omitempty" doc:"The chapter that the claim was submitted in."`
	PaidNOK   *Amount    `json:"paid_nok,omitempty" doc:"The sum of the claim's payments after this step."`

	PassengerCount int    `json:"passenger_count,omitempty" doc:"How many passengers a submission had. It stays when their names are erased."`
	TaxableShare   string `json:"taxable_share,omitempty" doc:"The share of the amount that is taxable, from 0 to 1, if this step set it."`

	AdjustedRate *Rate      `json:"adjusted_rate_per_km,omitempty" doc:"The rate that this step applied to the claim."`
	SupplementTo *uuid.UUID `json:"supplement_to,omitempty" doc:"The claim that this new supplement adds to."`

	Decision      *Decision `json:"decision,omitempty" doc:"The ledger entry that was written with this step."`
	ReviewerNotes *string   `json:"reviewer_notes,omitempty" doc:"Never given to the claim's mentor."`
}

// Begin starts an event. Call it before the expense is changed.
func (e *Expense) Begin(action string, actorID *uuid.UUID) *ClaimEvent {
	event := &ClaimEvent{Action: action, ActorID: actorID, PreviousStatus: e.Status}
	if e.Approval != nil {
		event.PreviousApprovalStatus = e.Approval.Status
	}
	return event
}

// Finish ends an event. It gives the expense its next version, and records the new status in the event.
func (e *Expense) Finish(event *ClaimEvent, now time.Time) {
	e.nextVersion(now)
	event.Version = e.Version
	event.NoteStatus(e)
}

// NoteStatus records the status that the event led to.
func (ev *ClaimEvent) NoteStatus(e *Expense) {
	ev.NewStatus = e.Status
	if e.Approval != nil {
		ev.NewApprovalStatus = e.Approval.Status
	}
}

// NoteClaimed records what a claim is submitted with.
func (ev *ClaimEvent) NoteClaimed(e *Expense) {
	ev.ClaimedNOK, ev.PassengerCount = e.AmountNOK, len(e.Passengers)
	if e.TaxableShare != nil {
		ev.TaxableShare = e.TaxableShare.String()
	}
}

// A PolicyChange is the detail of an entry in the organization's own chain.
type PolicyChange struct {
	Before any `json:"before"`
	After  any `json:"after"`
}

// ChangeAction returns the audit action for a change to something that can be deactivated.
func ChangeAction(entityType string, wasActive, isActive bool) string {
	switch {
	case wasActive == isActive:
		return entityType + ".updated"
	case isActive:
		return entityType + ".activated"
	}
	return entityType + ".deactivated"
}
