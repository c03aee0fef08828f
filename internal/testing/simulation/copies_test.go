package simulation_test

import (
	"maps"
	"slices"

	"github.com/utlegg/utlegg/domain"
)

// copyOf returns a second device with the same ID and everything that this one has stored.
func (d *device) copyOf() *device {
	copied := *d
	copied.original, copied.copiedAt, copied.backup = d, d.w.step, nil
	copied.queue, copied.claims, copied.order, copied.files = slices.Clone(d.queue), map[string]*localClaim{}, nil, nil
	for _, c := range d.order {
		claim := copied.claim(c.offlineID)
		*claim = *c
		claim.typed, claim.receipts = maps.Clone(c.typed), slices.Clone(c.receipts)
	}
	for _, f := range d.files {
		copied.files = append(copied.files, new(*f))
	}
	return &copied
}

// backUp waits for a cursor, because without one a released client gives the server no evidence.
func (d *device) backUp() {
	if d.cursor != "" {
		d.backup = d.copyOf()
	}
}

// restore puts the backup on this phone, whose unsent changes are then lost, or on another, so that both stay in use.
func (d *device) restore() {
	if d.backup == nil {
		return
	}
	w, devices := d.w, d.mentor.devices
	replaced := pick(w, devices)
	devices[slices.Index(devices, replaced)] = d.backup
	d.backup, w.observer.copiedDevices[d.id] = nil, true
	if replaced == d {
		w.tally["phone restored"]++
	} else {
		w.tally["phone cloned"]++
	}
}

// made reports whether a change was made on this device, or on its original before the copy was taken.
func (d *device) made(c *change) bool {
	return c.device == d || d.original != nil && c.madeAt < d.copiedAt && d.original.made(c)
}

// checkOnlyCopiesWereTakenForCopies fails if lost, late or doubled messages made the server split a device.
func (w *world) checkOnlyCopiesWereTakenForCopies() {
	for _, c := range w.charities {
		for _, d := range everyItem[domain.Device](w, c.support, "/v1/devices?") {
			copies := w.servers[0].Query(`SELECT coalesce(json_array_length(copies), 1) FROM devices WHERE id = $1`, d.ID)
			switch {
			case copies == "1":
			case !w.observer.copiedDevices[d.ID.String()] || d.RestoredAt == nil:
				w.t.Errorf("device %s has %s copies and was restored at %v, but was copied: %v", d.ID, copies, d.RestoredAt, w.observer.copiedDevices[d.ID.String()])
			default:
				w.tally["copy detected"]++
			}
		}
	}
}
