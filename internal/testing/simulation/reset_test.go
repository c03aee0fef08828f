package simulation_test

import (
	"fmt"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
)

// This is what a device does after a server restore, as docs/integrate/protocol.md describes it.

// A memory is what a device knew before a reset.
type memory struct {
	claims    []localClaim
	conflicts []domain.Conflict
}

// startOver forgets the server's versions, and keeps a copy of them. It ends the device's calls that are under way.
func (d *device) startOver() {
	w := d.w
	w.tally["phone reset"]++
	w.network.requests = slices.DeleteFunc(w.network.requests, func(p *packet) bool { return p.device == d })
	if d.beforeReset == nil { // after a second reset, the first copy is the more complete one
		d.beforeReset = &memory{conflicts: d.openConflicts()}
		for _, c := range d.order {
			d.beforeReset.claims = append(d.beforeReset.claims, *c)
		}
	}
	for _, c := range d.order {
		c.version, c.pulled, c.removed = 0, nil, ""
	}
	d.resolutions, d.forgotAnswer, w.phones.resetDevices[d.id] = nil, true, true
}

func (d *device) openConflicts() (open []domain.Conflict) {
	if d.unattached != nil {
		open = decodeJSON[[]domain.Conflict](d.w, d.unattached)
	}
	for _, c := range d.order {
		if c.pulled != nil {
			open = append(open, c.pulled.Conflicts...)
		}
	}
	return open
}

// resendWhatWasLost compares the new download with the device's memory. What is missing goes ahead of the queue.
func (d *device) resendWhatWasLost() {
	known, queued := d.beforeReset, d.queue
	d.beforeReset, d.queue = nil, nil
	for _, before := range known.claims {
		d.resendClaim(before, d.claims[before.offlineID])
	}
	stillOpen := map[uuid.UUID]bool{}
	for _, conflict := range d.openConflicts() {
		stillOpen[conflict.ID] = true
	}
	for _, conflict := range known.conflicts {
		if lost := d.w.phones.changes[conflict.ChangeID.String()]; !stillOpen[conflict.ID] && lost.device.id == d.id && lost.Fields != nil {
			d.resend(lost.OfflineID, "save", lost.Fields)
		}
	}
	for _, c := range queued {
		d.resend(c.OfflineID, c.Action, c.Fields)
	}
	d.sign()
}

func (d *device) resendClaim(before localClaim, now *localClaim) {
	was := before.pulled
	switch {
	case now.removed != "" || was != nil && was.SupplementTo != nil:
		delete(d.unsaved, now.offlineID)
		return
	case before.removed == "deleted":
		d.resend(now.offlineID, "delete", nil)
		return
	case was == nil:
		return
	}
	fields := fieldsOf(was)
	if now.pulled != nil {
		present := fieldsOf(now.pulled)
		maps.DeleteFunc(fields, func(name string, value typed) bool { return fmt.Sprint(value.kept) == fmt.Sprint(present[name].kept) })
	}
	switch {
	case isSubmitted(was) && (now.pulled == nil || !isSubmitted(now.pulled)):
		d.resend(now.offlineID, "submit", fields)
	case len(fields) > 0:
		d.resend(now.offlineID, "save", fields)
	}
	if was.WithdrawnAt != nil && (now.pulled == nil || now.pulled.WithdrawnAt == nil) {
		d.resend(now.offlineID, "withdraw", nil)
	}
}

func (d *device) resend(offlineID, action string, fields map[string]typed) {
	d.w.tally["change resent"]++
	d.queue = append(d.queue, d.w.phones.add(&change{
		ChangeID: d.w.newID(), OfflineID: offlineID, Action: action, Fields: fields, Resent: true, device: d, madeAt: d.w.step,
	}))
}

func isSubmitted(e *pulledExpense) bool { return e.SyncStatus == domain.SyncPending || !e.Editable() }

// fieldsOf returns a pulled expense as a device would send it.
func fieldsOf(e *pulledExpense) map[string]typed {
	fields := map[string]typed{
		"expense_type_code": {e.ExpenseTypeCode, e.ExpenseTypeID.String()}, "expense_date": asText(e.ExpenseDay), "trip_id": asText(e.TripID),
		"distance_km": asText(e.DistanceKm), "description": asText(e.Description), "route": asText(e.Route), "receipts": asIs(e.Receipts),
	}
	if e.ExpenseTypeCode != mileage {
		fields["amount_nok"] = asText(e.AmountNOK)
	}
	return fields
}

func asText[T any](value *T) typed {
	if value == nil {
		return typed{}
	}
	return asIs(fmt.Sprint(*value))
}
