package simulation_test

import (
	"maps"
	"slices"

	"github.com/utlegg/utlegg/domain"
)

// copyOf returns a second device with the same ID and everything that this one has stored.
func (d *device) copyOf() *device {
	copied := *d
	copied.original, copied.copiedAt, copied.backup, copied.unsaved = d, d.w.step, nil, nil
	copied.queue, copied.resolutions, copied.toUpload = slices.Clone(d.queue), slices.Clone(d.resolutions), slices.Clone(d.toUpload)
	copied.claims, copied.order, copied.files = map[string]*localClaim{}, nil, maps.Clone(d.files)
	for _, c := range d.order {
		claim := new(*c)
		claim.typed, claim.receipts = maps.Clone(c.typed), slices.Clone(c.receipts)
		copied.claims[c.offlineID], copied.order = claim, append(copied.order, claim)
	}
	return &copied
}

// backUp waits for a cursor, because without one a released client gives the server no evidence.
func (d *device) backUp() bool {
	if d.cursor != "" {
		d.backup = d.copyOf()
	}
	return d.cursor != ""
}

// restore puts the backup on this phone, whose unsent changes are then lost, or on another, so that both stay in use.
func (d *device) restore() bool {
	if d.backup == nil {
		return false
	}
	w, devices := d.w, d.mentor.devices
	replaced := pick(w, devices)
	devices[slices.Index(devices, replaced)] = d.backup
	d.backup, w.phones.copiedDevices[d.id] = nil, true
	if replaced == d {
		w.tally["phone restored"]++
	} else {
		w.tally["phone cloned"]++
	}
	return true
}

// made reports whether a change was made on this device, or on its original before the copy was taken.
func (d *device) made(c *change) bool {
	return c.device == d || d.original != nil && c.madeAt < d.copiedAt && d.original.made(c)
}

// checkOnlyCopiesWereTakenForCopies fails if lost, late or doubled messages, a kill or a server restore made the server split a device.
func (w *world) checkOnlyCopiesWereTakenForCopies(c *charity) {
	for _, d := range everyItem[domain.Device](w, c.admin, "/v1/devices?") {
		var copies int
		w.must(w.db.QueryRow(`SELECT coalesce(json_array_length(copies), 1) FROM devices WHERE id = $1`, d.ID).Scan(&copies))
		switch copied := w.phones.copiedDevices[d.ID.String()]; {
		case copies == 1:
		case !copied || d.RestoredAt == nil:
			w.t.Errorf("device %s has %d copies and was restored at %v, but was copied: %v", d.ID, copies, d.RestoredAt, copied)
		default:
			w.tally["copy detected"]++
		}
	}
}
