package storage

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jmoiron/sqlx"

	"github.com/utlegg/utlegg/domain"
)

const deviceSeenAgain = `ON CONFLICT (organization_id, user_id, id) DO UPDATE
	SET user_agent = excluded.user_agent, client = excluded.client, last_seen_at = excluded.last_seen_at`

// A DeviceState is what the server remembers in order to tell the copies of a restored or cloned device apart.
type DeviceState struct {
	// Copies lists the copies that have pushed, the most recent first.
	Copies []DeviceCopy `json:"copies"`
	// CursorHead and CursorTime are from the newest cursor that the most recent copy has sent.
	CursorHead int64 `json:"cursor_head"`
	CursorTime int64 `json:"cursor_time"`
}

// A DeviceCopy is one of the stores that use a device's ID.
type DeviceCopy struct {
	Number int `json:"number,omitempty"`
	// LastChangeID is the last change of its latest push that had a new change.
	LastChangeID uuid.UUID `json:"last_change_id"`
	// SentNoCursor is true if that push had no cursor. The client may then not store the reply's cursor either.
	SentNoCursor bool `json:"sent_no_cursor,omitempty"`
	// SendingOldQueue is true while it has more changes from a queue that has gone back in time.
	SendingOldQueue bool `json:"sending_old_queue,omitempty"`
}

type pushRow struct {
	domain.Push
	organizationID uuid.UUID
	userAgent      string
	device         DeviceState
}

// RecordDevicePush stages the log of one batch, and its device's new state. A state with no copies leaves the stored one as it is.
func (tx *Tx) RecordDevicePush(push domain.Push, userAgent string, device DeviceState) {
	tx.staged.pushes = append(tx.staged.pushes, pushRow{push, tx.organizationID, userAgent, device})
}

var pushTable, deviceTable = func(c columnsOf[pushRow]) (*table[pushRow], *table[pushRow]) {
	type row = pushRow
	organization := c.id("organization_id", func(p row) uuid.UUID { return p.organizationID })
	user := c.id("user_id", func(p row) uuid.UUID { return p.UserID })
	device := func(p row) uuid.UUID { return p.DeviceID }
	client := c.text("client", func(p row) string { return p.Client })
	received := func(p row) time.Time { return p.ReceivedAt }
	pushes := &table[row]{name: "sync_logs", columns: []column[row]{
		c.id("id", func(p row) uuid.UUID { return p.ID }), organization, user, c.id("device_id", device), client,
		c.text("request_id", func(p row) string { return p.RequestID }),
		c.flag("reset", func(p row) bool { return p.Reset }),
		c.flag("device_restored", func(p row) bool { return p.DeviceRestored }),
		c.json("changes", func(a *array, p row) { a.json(p.Changes, true) }),
		c.time("received_at", received),
	}}
	return pushes, &table[row]{name: "devices", columns: []column[row]{
		organization, user, c.id("id", device), client, c.text("user_agent", func(p row) string { return p.userAgent }),
		c.time("first_seen_at", received), c.time("last_seen_at", received),
		c.json("copies", func(a *array, p row) { a.json(p.device.Copies, p.device.Copies != nil) }),
		c.int64("cursor_head", func(p row) int64 { return p.device.CursorHead }),
		c.int64("cursor_time", func(p row) int64 { return p.device.CursorTime }),
		c.optionalTime("restored_at", func(p row) *time.Time { return when(p.DeviceRestored, &p.ReceivedAt) }),
	}}
}(columnsOf[pushRow]{})

func (tx *Tx) flushSyncLog(b *bulk) {
	insert(b, changeTable, tx.staged.changes)
	insert(b, pushTable, tx.staged.pushes)
	add(b, "+", deviceTable, tx.staged.pushes, func(sent string) string {
		return deviceTable.insertFrom(sent) + " " + deviceSeenAgain + `, copies = coalesce(excluded.copies, devices.copies),
			cursor_head = CASE WHEN excluded.copies IS NULL THEN devices.cursor_head ELSE excluded.cursor_head END,
			cursor_time = CASE WHEN excluded.copies IS NULL THEN devices.cursor_time ELSE excluded.cursor_time END,
			restored_at = coalesce(excluded.restored_at, devices.restored_at)`
	})
}

// A DeviceFilter narrows a list of devices. Its zero value is all of them.
type DeviceFilter struct {
	IDs    []uuid.UUID
	UserID *uuid.UUID
	// Name is part of the user's name or e-mail address.
	Name string
	// OfflineID finds the devices of whoever has sent a change with it.
	OfflineID *uuid.UUID
	ChapterID *uuid.UUID // of its user, with the chapters below it
}

// A device's ID is unique only together with its user.
type deviceKey struct {
	timeKey
	UserID uuid.UUID `json:"u"`
}

// Devices lists the visible devices, the newest first.
func (v View) Devices(ctx context.Context, by DeviceFilter, page domain.PageRequest) (domain.Page[domain.Device], error) {
	var f filter
	f.add("{visible d}")
	f.addChapter(by.ChapterID, ofOwner("d"))
	if by.IDs != nil {
		f.add("d.id = ANY (?::uuid[])", uuidArray(by.IDs))
	}
	if by.UserID != nil {
		f.add("d.user_id = ?", by.UserID)
	}
	if by.Name != "" {
		f.namesPerson(by.Name)
	}
	if by.OfflineID != nil {
		f.add(`(d.organization_id, d.user_id) IN (SELECT organization_id, user_id FROM sync_changes WHERE offline_id = ?
			UNION SELECT organization_id, user_id FROM offline_ids WHERE offline_id = ?)`, by.OfflineID, by.OfflineID)
	}
	key, err := readKey[deviceKey](page)
	if err != nil {
		return domain.Page[domain.Device]{}, err
	}
	if key != nil {
		f.add("(d.first_seen_at, d.id, d.user_id) < (?, ?, ?)", key.At.UTC(), key.ID, key.UserID)
	}
	var devices []domain.Device
	err = v.all(ctx, &devices, `
		SELECT d.id, d.user_id, m.name AS user_name, d.user_agent, d.client, d.first_seen_at, d.last_seen_at, d.restored_at
		FROM devices d JOIN memberships m USING (organization_id, user_id)`+
		f.where()+fmt.Sprintf("ORDER BY d.first_seen_at DESC, d.id DESC, d.user_id DESC LIMIT %d", page.Size()+1), f.args...)
	if err != nil {
		return domain.Page[domain.Device]{}, err
	}
	return pageOf(devices, page, func(d domain.Device) deviceKey { return deviceKey{timeKey{d.FirstSeenAt, d.ID}, d.UserID} })
}

// A PushFilter picks one device's pushes.
type PushFilter struct {
	DeviceID  uuid.UUID
	UserID    *uuid.UUID
	OfflineID *uuid.UUID
}

// Pushes lists the batches that a device has sent, the newest first.
func (v View) Pushes(ctx context.Context, by PushFilter, page domain.PageRequest) (domain.Page[domain.Push], error) {
	var f filter
	f.add("{visible p} AND device_id = ?", by.DeviceID)
	if by.UserID != nil {
		f.add("user_id = ?", by.UserID)
	}
	if by.OfflineID != nil {
		f.add("changes::jsonb @> ?::jsonb", asJSON{[]map[string]any{{"offline_id": by.OfflineID}}})
	}
	if err := f.after(page, "(received_at, id) < (?, ?)"); err != nil {
		return domain.Page[domain.Push]{}, err
	}
	var pushes []domain.Push
	err := v.each(ctx, `SELECT id, user_id, device_id, client, request_id, reset, device_restored, changes, received_at FROM sync_logs p`+
		f.where()+fmt.Sprintf("ORDER BY received_at DESC, id DESC LIMIT %d", page.Size()+1), f.args, func(rows *sqlx.Rows) error {
		var p domain.Push
		err := rows.Scan(&p.ID, &p.UserID, &p.DeviceID, &p.Client, &p.RequestID, &p.Reset, &p.DeviceRestored, asJSON{&p.Changes}, &p.ReceivedAt)
		pushes = append(pushes, p)
		return err
	})
	if err != nil {
		return domain.Page[domain.Push]{}, err
	}
	return pageOf(pushes, page, func(p domain.Push) timeKey { return timeKey{p.ReceivedAt, p.ID} })
}

// A DeviceID names a device as one user has used it.
type DeviceID struct {
	UserID, ID uuid.UUID
}

// UserAgents returns the user agent of each of the members' devices.
func (v View) UserAgents(ctx context.Context, userIDs []uuid.UUID) (map[DeviceID]string, error) {
	agents := map[DeviceID]string{}
	err := v.each(ctx, `SELECT user_id, id, user_agent FROM devices d WHERE {visible d} AND user_id = ANY ($1::uuid[])`,
		[]any{uuidArray(userIDs)}, func(rows *sqlx.Rows) error {
			var device DeviceID
			var agent string
			err := rows.Scan(&device.UserID, &device.ID, &agent)
			agents[device] = agent
			return err
		})
	return agents, err
}
