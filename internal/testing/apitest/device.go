package apitest

import (
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"net/http"

	"github.com/google/uuid"
)

// A Device is a phone that keeps its cursor, and what it has pulled.
type Device struct {
	User   *User
	ID     string
	Cursor string
	// Expenses holds the last pulled state of each expense, by offline ID.
	Expenses map[string]Value
}

// Device returns a new phone of the user.
func (u *User) Device() *Device {
	return &Device{User: u, ID: uuid.NewString(), Expenses: map[string]Value{}}
}

// Sync pushes the changes, which may be any JSON, and applies the reply.
func (d *Device) Sync(changes ...any) *Response {
	d.User.server.t.Helper()
	return d.SyncWith(Object{"changes": changes})
}

// SyncWith is Sync with any other fields in the request.
func (d *Device) SyncWith(fields Object) *Response {
	d.User.server.t.Helper()
	reply := d.User.Post("/v1/sync", With(Object{"device_id": d.ID, "cursor": d.Cursor}, fields)).OK()
	d.Cursor = reply.Text("cursor")
	for _, expense := range reply.List("expenses") {
		d.Expenses[expense.Text("offline_id")] = expense
	}
	for _, removed := range reply.List("removed") {
		delete(d.Expenses, removed.Text("offline_id"))
	}
	return reply
}

// Change makes a change that is based on the version which the device has.
func (d *Device) Change(action, offlineID string, fields Object) Object {
	base := 0
	if expense, ok := d.Expenses[offlineID]; ok {
		base = expense.Int("version")
	}
	return Object{"change_id": uuid.NewString(), "offline_id": offlineID, "base_version": base, "action": action, "fields": fields}
}

// Push sends one change, and returns its result.
func (d *Device) Push(action, offlineID string, fields Object) Value {
	d.User.server.t.Helper()
	return d.Sync(d.Change(action, offlineID, fields)).At("results.0")
}

// Submit submits a new claim, and returns the expense.
func (d *Device) Submit(fields Object) Value {
	d.User.server.t.Helper()
	return d.create("submit", fields)
}

// Draft saves a new draft, and returns the expense.
func (d *Device) Draft(fields Object) Value {
	d.User.server.t.Helper()
	return d.create("save", fields)
}

func (d *Device) create(action string, fields Object) Value {
	t := d.User.server.t
	t.Helper()
	offlineID := uuid.NewString()
	if result := d.Push(action, offlineID, fields); result.At("id").Data == nil {
		t.Fatalf("no expense was made: %s", result)
	}
	return d.Expenses[offlineID]
}

// Pull syncs, and returns the expense as the device then has it.
func (d *Device) Pull(offlineID string) Value {
	t := d.User.server.t
	t.Helper()
	for more := true; more; {
		more = d.Sync().At("has_more").Data == true
	}
	expense, ok := d.Expenses[offlineID]
	if !ok {
		t.Fatalf("the device has no expense %s", offlineID)
	}
	return expense
}

// With returns a copy of an object, with more fields.
func With(object, more Object) Object {
	both := maps.Clone(object)
	maps.Copy(both, more)
	return both
}

// Drive is the fields of a mileage claim, two weeks before Start. Below 50 km, the preset's rule approves it.
func Drive(km any) Object {
	return Object{"expense_type_code": "km_allowance", "distance_km": km, "expense_date": "2026-06-01"}
}

// Outlay is the fields of a claim for an amount, on the day of Drive. No preset rule approves it, and above 100 kr it needs a receipt.
func Outlay(typeCode string, amount any) Object {
	return Object{"expense_type_code": typeCode, "amount_nok": amount, "expense_date": "2026-06-01"}
}

// Receipt makes a file that is accepted as a PDF, and returns its digest.
func Receipt(text string) (digest string, content []byte) {
	content = []byte("%PDF-1.4\n% " + text + "\n%%EOF\n")
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:]), content
}

// Upload sends the Receipt of a text, and returns its digest.
func (u *User) Upload(text string) string {
	u.server.t.Helper()
	digest, content := Receipt(text)
	u.Put("/v1/receipts/"+digest, content).Is(http.StatusCreated)
	return digest
}
