package simulation_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// typed is a value as a mentor spelled it, and as the server must keep it. Kept is nil for a cleared field.
type typed struct{ sent, kept any }

func (v typed) MarshalJSON() ([]byte, error) { return json.Marshal(v.sent) }

func asIs(value any) typed { return typed{value, value} }

const mileage = "km_allowance"

var typeCodes = []choice[string]{{5, mileage}, {1, "toll"}, {2, "parking"}, {2, "public_transit"}, {1, "driver_honorarium"}}

func (d *device) create() bool {
	w, c := d.w, d.claim(d.w.newID())
	fields := map[string]typed{}
	d.typeIn(c, fields, "expense_type_code", "expense_date", "description")
	if fields["expense_type_code"].kept == d.mentor.charity.typeIDs[mileage] {
		d.typeIn(c, fields, "distance_km")
	} else {
		d.typeIn(c, fields, "amount_nok")
		if w.chance(12) {
			d.typeIn(c, fields, "receipts")
		}
	}
	if w.chance(30) {
		d.typeIn(c, fields, "trip_id")
	}
	action := pick(w, []string{"save", "save", "submit"})
	if w.seeks("job settle") {
		action = "submit"
	}
	d.enqueue(c, action, fields)
	return true
}

var editedFields = []choice[string]{
	{120, "description"}, {80, "route"}, {40, "distance_km"}, {30, "amount_nok"}, {10, "expense_date"}, {10, "expense_type_code"}, {9, "trip_id"}, {1, "receipts"},
}

func (d *device) edit() bool {
	c := d.pickClaimToEdit()
	if c == nil {
		return false
	}
	fields := map[string]typed{}
	for range weighted(d.w, []choice[int]{{1, 0}, {32, 1}, {7, 2}}) {
		d.typeIn(c, fields, weighted(d.w, editedFields))
	}
	action := "submit"
	answers := c.isAskedAbout() && d.w.seeks("question answered")
	if len(fields) > 0 && d.w.chance(95) && !answers {
		action = "save"
	}
	d.enqueue(c, action, fields)
	return true
}

func (d *device) delete() bool {
	c := d.pickClaimToEdit()
	if c != nil {
		c.deleting = true
		d.enqueue(c, "delete", nil)
	}
	return c != nil
}

// withdraw mostly takes back a claim that the device shows as undecided. The others may be drafts, unsent or paid.
func (d *device) withdraw() bool {
	c := d.pickClaimToEdit()
	undecided := filter(d.order, func(c *localClaim) bool {
		return c.pulled != nil && (c.pulled.Status == domain.StatusPendingReview || c.pulled.Status == domain.StatusAutoApproved)
	})
	if len(undecided) > 0 && d.w.chance(60) {
		c = pickRecent(d.w, undecided)
	}
	if c != nil {
		d.enqueue(c, "withdraw", nil)
	}
	return c != nil
}

// pickClaimToEdit picks a claim that the device shows: mostly a draft of its own, but also one from another device, one that a
// reviewer has asked about, or any at all.
func (d *device) pickClaimToEdit() *localClaim {
	isDraft := func(c *localClaim) bool {
		return !c.finished && (c.pulled == nil || c.pulled.Status == domain.StatusDraft && len(c.pulled.Conflicts) < 2)
	}
	wanted := weighted(d.w, []choice[func(*localClaim) bool]{
		{80, func(c *localClaim) bool { return isDraft(c) && len(c.typed) > 0 }},
		{13, func(c *localClaim) bool { return isDraft(c) && c.pulled != nil }},
		{d.w.favour("question answered", 4), (*localClaim).isAskedAbout},
		{3, func(*localClaim) bool { return true }},
	})
	among := filter(d.order, func(c *localClaim) bool { return !c.deleting && c.removed == "" && wanted(c) })
	if among == nil {
		return nil
	}
	return pickRecent(d.w, among)
}

func (c *localClaim) isAskedAbout() bool {
	return c.pulled != nil && c.pulled.Approval != nil && c.pulled.Approval.Status == domain.ApprovalRequiresInfo
}

func (d *device) typeIn(c *localClaim, fields map[string]typed, names ...string) {
	for _, name := range names {
		switch {
		case name == "receipts":
			fields[name] = asIs(d.addReceipt(c))
		case name != "expense_type_code" && d.w.chance(3):
			fields[name] = typed{}
		case name == "distance_km" && d.w.chance(d.w.favour("resolution reread", 3)):
			fields[name] = asIs(fmt.Sprint(1+d.w.random.IntN(60), ",500")) // support can repair this
		case name != "description" && name != "route" && d.w.random.IntN(200) == 0:
			fields[name] = asIs(fmt.Sprint("uleselig ", d.w.nextSerial()))
		default:
			fields[name] = d.value(name)
		}
	}
}

func (d *device) value(field string) typed {
	w, m := d.w, d.mentor
	spelled := func(figure string) typed {
		return typed{pick(w, []any{figure, json.Number(figure), strings.Replace(figure, ".", ",", 1)}), figure}
	}
	switch field {
	case "expense_type_code":
		code := weighted(w, typeCodes)
		return typed{pick(w, []string{code, strings.ToUpper(code)}), m.charity.typeIDs[code]}
	case "distance_km":
		return spelled(fmt.Sprintf("%d.%d0", 1+w.random.IntN(90), 5*w.random.IntN(2)))
	case "amount_nok": // no mileage comes to an amount that ends in 7
		return spelled(fmt.Sprintf("%d.%d7", 1+w.random.IntN(130), w.random.IntN(10)))
	case "expense_date":
		day := w.now.AddDate(0, 0, 2-w.random.IntN(40))
		return typed{day.Format(pick(w, []string{time.DateOnly, "02.01.2006"})), day.Format(time.DateOnly)}
	case "trip_id":
		if len(m.trips) == 0 || w.chance(20) {
			m.trips = append(m.trips, w.newID())
		}
		return asIs(pickRecent(w, m.trips))
	}
	// No two texts are alike, so each can be traced to the edit that typed it.
	text := fmt.Sprintf("Besøk på Åsane, %s %d", field, w.nextSerial())
	return typed{pick(w, []string{text, " " + text + "\x00\n"}), text}
}

// addReceipt returns the claim's receipts as the device shows them, with a new one while there is room.
func (d *device) addReceipt(c *localClaim) []string {
	var digests []string
	if c.pulled != nil {
		digests = c.pulled.Receipts
	}
	digests = slices.Compact(slices.Sorted(slices.Values(slices.Concat(digests, c.receipts))))
	if len(digests) >= domain.MaxReceiptsPerExpense {
		return digests
	}
	digest, content := Receipt(d.w.newID())
	c.receipts, d.files[digest], d.toUpload = append(c.receipts, digest), content, append(d.toUpload, digest)
	if d.w.chance(30) {
		d.upload()
	}
	return append(digests, digest)
}
