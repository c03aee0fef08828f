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

var typeCodes = []choice[string]{{5, "km_allowance"}, {1, "toll"}, {2, "parking"}, {2, "public_transit"}, {1, "driver_honorarium"}}

func (d *device) create() {
	w, c := d.w, d.claim(d.w.newID())
	fields := map[string]typed{}
	d.typeIn(c, fields, "expense_type_code", "expense_date", "description")
	if fields["expense_type_code"].kept == d.mentor.charity.typeIDs["km_allowance"] {
		d.typeIn(c, fields, "distance_km")
	} else {
		d.typeIn(c, fields, "amount_nok")
		if w.chance(70) {
			d.typeIn(c, fields, "receipts")
		}
	}
	if w.chance(30) {
		d.typeIn(c, fields, "trip_id")
	}
	d.enqueue(c, pick(w, []string{"save", "submit"}), fields)
}

var editedFields = []choice[string]{
	{6, "description"}, {4, "route"}, {4, "distance_km"}, {3, "amount_nok"}, {1, "expense_date"}, {1, "expense_type_code"}, {1, "trip_id"}, {2, "receipts"},
}

func (d *device) edit() {
	c := d.pickClaimToEdit()
	if c == nil {
		return
	}
	fields := map[string]typed{}
	for range d.w.random.IntN(3) {
		d.typeIn(c, fields, weighted(d.w, editedFields))
	}
	action := "submit"
	if len(fields) > 0 && d.w.chance(60) {
		action = "save"
	}
	d.enqueue(c, action, fields)
}

func (d *device) delete() {
	if c := d.pickClaimToEdit(); c != nil {
		c.deleting = true
		d.enqueue(c, "delete", nil)
	}
}

// withdraw mostly takes back a claim that the device shows as undecided. The others may be drafts, unsent or paid.
func (d *device) withdraw() {
	c := d.pickClaimToEdit()
	undecided := slices.DeleteFunc(slices.Clone(d.order), func(c *localClaim) bool {
		return c.pulled == nil || c.pulled.Status != domain.StatusPendingReview && c.pulled.Status != domain.StatusAutoApproved
	})
	if len(undecided) > 0 && d.w.chance(60) {
		c = pickRecent(d.w, undecided)
	}
	if c != nil {
		d.enqueue(c, "withdraw", nil)
	}
}

// pickClaimToEdit picks a claim that the device shows: mostly a draft, or one that a reviewer has asked about.
func (d *device) pickClaimToEdit() *localClaim {
	var shown, open, shared, asked []*localClaim
	for _, c := range d.order {
		if c.deleting || c.version > 0 && c.pulled == nil {
			continue
		}
		shown = append(shown, c)
		switch {
		case c.pulled == nil:
			open = append(open, c)
		case c.pulled.Status == domain.StatusDraft:
			shared = append(shared, c)
		case c.pulled.Approval.Status == domain.ApprovalRequiresInfo:
			asked = append(asked, c)
		}
	}
	// All the mentor's devices agree on which drafts are the latest, so they often edit the same.
	slices.SortStableFunc(shared, func(a, b *localClaim) int { return a.pulled.CreatedAt.Compare(b.pulled.CreatedAt) })
	among := weighted(d.w, []choice[[]*localClaim]{
		{15, shown}, {20 * min(len(open), 1), open}, {50 * min(len(shared), 1), shared}, {15 * min(len(asked), 1), asked},
	})
	if len(among) == 0 {
		return nil
	}
	return pickRecent(d.w, among)
}

func (d *device) typeIn(c *localClaim, fields map[string]typed, names ...string) {
	for _, name := range names {
		switch {
		case name == "receipts":
			fields[name] = asIs(d.addReceipt(c))
		case name != "expense_type_code" && d.w.chance(3):
			fields[name] = typed{}
		case name == "distance_km" && d.w.chance(6):
			fields[name] = asIs(fmt.Sprint(1+d.w.random.IntN(60), ",500")) // support can repair this
		case name != "description" && name != "route" && d.w.chance(2):
			fields[name] = asIs(fmt.Sprint("uleselig ", d.w.step))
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
		return spelled(fmt.Sprintf("%d.%d7", 1+w.random.IntN(200), w.random.IntN(10)))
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
	text := fmt.Sprintf("Besøk på Åsane, %s %d", field, w.step)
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
	c.receipts, d.files = append(c.receipts, digest), append(d.files, &file{digest, content, true})
	if d.w.chance(50) {
		d.upload()
	}
	return append(digests, digest)
}
