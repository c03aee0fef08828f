package simulation_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func (w *world) checkEverything() {
	var all []review.Claim
	var adjusted decimal.Decimal
	for _, c := range w.charities {
		claims := everyItem[review.Claim](w, c.Admin, "/v1/expenses?archived=any")
		for _, m := range c.mentors {
			w.checkDevicesEqualTheServer(m, claims)
		}
		w.checkMoney(c, claims)
		all, adjusted = append(all, claims...), adjusted.Add(w.checkRates(c, claims))
	}
	if !adjusted.Equal(w.observer.adjustedNOK) {
		w.t.Errorf("rates have changed the ledger by %s, and admins were told %s", adjusted, w.observer.adjustedNOK)
	}
	w.checkNoClaimIsDoubled(all)
	w.checkNothingIsLost(all)
	w.checkWithdrawals(all)
	w.checkResolutionsArrived()
	w.checkOnlyCopiesWereTakenForCopies()
	w.checkAuditTrail()
}

// checkDevicesEqualTheServer compares each device with a first download, and that with what staff are shown.
func (w *world) checkDevicesEqualTheServer(m *mentor, listed []review.Claim) {
	fresh := w.newDevice(m)
	for fresh.hasMore = true; fresh.hasMore; {
		fresh.applyPull(decode[syncReply](w, m.Post("/v1/sync", Object{"device_id": fresh.id, "cursor": fresh.cursor}).OK().Body))
	}
	server, live := fresh.storedClaims(), 0
	for _, c := range listed {
		if c.UserID != m.UserID || c.ArchivedAt != nil {
			continue
		}
		live++
		if fresh.claim(c.OfflineID.String()).version != c.Version || server[c.OfflineID.String()] == "" {
			w.t.Errorf("a first download lacks version %d of %s", c.Version, c.ID)
		}
		w.checkReceipts(m, c)
	}
	if len(server) != live {
		w.t.Errorf("a first download has %d claims, and staff see %d", len(server), live)
	}
	for _, d := range m.devices {
		held := d.storedClaims()
		for offlineID, text := range server {
			if held[offlineID] != text {
				w.t.Errorf("a device differs from the server:\ndevice %s\nserver %s", held[offlineID], text)
			}
		}
		if len(held) != len(server) {
			w.t.Errorf("a device has %d claims, and the server %d", len(held), len(server))
		}
		if string(d.catalog) != string(fresh.catalog) || string(d.unattached) != string(fresh.unattached) {
			w.t.Errorf("a device's catalogue or unattached conflicts differ from the server's:\ndevice %s\nserver %s", d.unattached, fresh.unattached)
		}
	}
}

func (d *device) storedClaims() map[string]string {
	texts := map[string]string{}
	for offlineID, c := range d.claims {
		if c.pulled != nil {
			texts[offlineID] = c.pulled.text
		}
	}
	return texts
}

func (w *world) checkReceipts(m *mentor, c review.Claim) {
	for _, digest := range c.Receipts {
		has := m.Do(http.MethodHead, "/v1/receipts/"+digest, nil).Status == http.StatusOK
		if pending := slices.Contains(c.PendingReceipts, digest); has == pending {
			w.t.Errorf("claim %s has receipt %s as pending: %v, and the server has the file: %v", c.ID, digest, pending, has)
		}
	}
	if c.SyncStatus == domain.SyncPending && len(c.PendingReceipts) == 0 && !c.Errors.Has("confidentiality_declaration_gate") {
		w.t.Errorf("claim %s waits for nothing: %v", c.ID, c.Errors)
	}
}

func (w *world) checkNoClaimIsDoubled(listed []review.Claim) {
	w.tally["claims at the end"] = len(listed)
	made := map[string]bool{}
	for _, c := range listed {
		if id := c.ID.String(); c.SupplementTo != nil {
			made[id] = true // checkRates finds one too many
		} else if w.observer.ids[c.OfflineID.String()] != id && !w.observer.copies[id] {
			w.t.Errorf("no reply has named claim %s", id)
		}
	}
	for _, id := range w.observer.ids {
		made[id] = true
	}
	for id := range w.observer.copies {
		made[id] = true
	}
	stored := w.servers[0].Query("SELECT count(*) || ' ' || count(DISTINCT offline_id) FROM expenses")
	if want := strconv.Itoa(len(made)); stored != want+" "+want {
		w.t.Errorf("%s expenses were made; the database has these many rows and offline IDs: %s", want, stored)
	}
}

// checkWithdrawals wants a claim to be withdrawn only on its mentor's word, and then to stay rejected.
func (w *world) checkWithdrawals(listed []review.Claim) {
	asked := map[string]bool{}
	for _, ack := range w.observer.acknowledged {
		asked[ack.OfflineID] = asked[ack.OfflineID] || ack.Action == "withdraw" && ack.result.Outcome == "applied" && ack.result.Status == domain.StatusRejected
	}
	for _, c := range listed {
		switch wanted := asked[c.OfflineID.String()]; {
		case c.WithdrawnAt != nil && wanted && c.Status == domain.StatusRejected:
			w.tally["claim withdrawn"]++
		case c.WithdrawnAt != nil, wanted && !slices.Contains(c.Flags, domain.FlagDisputedByMentor): // a reviewer had rejected it first
			w.t.Errorf("claim %s is %s, withdrawn at %v, and its mentor withdrew it: %v", c.ID, c.Status, c.WithdrawnAt, wanted)
		}
	}
}

type storedConflict struct {
	domain.Conflict
	Resolution *domain.Resolution `json:"resolution"`
}

// checkNothingIsLost looks for each acknowledged value in its claim's history or its conflict.
func (w *world) checkNothingIsLost(listed []review.Claim) {
	conflicts, histories := w.conflicts(), map[string][]review.HistoryEntry{}
	typedBy := map[string]*change{}
	for _, ack := range w.observer.acknowledged {
		id := w.observer.ids[ack.OfflineID]
		if id != "" && histories[id] == nil {
			histories[id] = everyItem[review.HistoryEntry](w, ack.device.mentor.User, "/v1/expenses/"+id+"/history?")
		}
		var kept []domain.FieldValues
		if ack.result.ConflictID != "" {
			kept = append(kept, conflicts[ack.result.ConflictID].Fields)
		} else {
			for _, step := range histories[id] {
				kept = append(kept, step.Detail.Fields, step.Detail.Ignored)
			}
		}
		for field, value := range ack.Fields {
			if value.kept != nil && !slices.ContainsFunc(kept, func(values domain.FieldValues) bool { return w.contains(values, field, value) }) {
				w.t.Errorf("lost: %s %q of %s, though change %s was answered %s", field, value.sent, ack.OfflineID, ack.ChangeID, ack.result.Outcome)
			}
			if text, ok := value.kept.(string); ok && typedBy[text] == nil {
				typedBy[text] = ack.change
			}
		}
		if ack.Action == "delete" && ack.result.Outcome == "applied" {
			ack.device.mentor.Get("/v1/expenses/" + id).Is(http.StatusNotFound)
		}
	}
	for _, c := range listed {
		if history := histories[c.ID.String()]; history != nil {
			w.checkHistoryExplains(c, history)
			w.checkNothingWasOverwrittenUnseen(c, history, typedBy)
		}
	}
}

func (w *world) conflicts() map[string]storedConflict {
	conflicts := map[string]storedConflict{}
	for _, c := range w.charities {
		for _, conflict := range everyItem[storedConflict](w, c.support, "/v1/conflicts?") {
			id, choice := conflict.ID.String(), ""
			conflicts[id] = conflict
			w.tally["conflict "+string(conflict.Kind)]++
			if conflict.Resolution != nil {
				choice = string(conflict.Resolution.Choice)
				w.tally["resolution "+choice]++
			}
			if choice != w.observer.resolved[id] && (choice != "redone" || w.observer.resolved[id] != "") {
				w.t.Errorf("conflict %s is resolved as %q, and the reply said %q", id, choice, w.observer.resolved[id])
			}
			if w.observer.results[conflict.ChangeID.String()].ConflictID != id {
				w.t.Errorf("no reply has named conflict %s", id)
			}
		}
	}
	return conflicts
}

// contains reports whether a value is among some that the server keeps, as it was read or as it was sent.
func (w *world) contains(values domain.FieldValues, field string, value typed) bool {
	if digests, ok := value.kept.([]string); ok {
		return !slices.ContainsFunc(digests, func(digest string) bool { return !strings.Contains(string(values[field]), digest) })
	}
	if field == "expense_type_code" && string(values["expense_type_id"]) == fmt.Sprintf("%q", value.kept) {
		return true
	}
	if values[field] == nil {
		return false
	}
	sent, _ := json.Marshal(value.sent)
	text, _ := decode[any](w, values[field]).(string)
	return string(values[field]) == string(sent) || text == value.kept || field == "expense_date" && strings.HasPrefix(text, fmt.Sprint(value.kept, "T"))
}

// checkHistoryExplains replays the history, which must end in the claim as it stands.
func (w *world) checkHistoryExplains(c review.Claim, history []review.HistoryEntry) {
	replayed, status := domain.FieldValues{}, domain.StatusDraft
	for _, step := range history {
		for field, value := range step.Detail.Fields {
			replayed[field] = value
		}
		if step.Detail.PreviousStatus != status {
			w.t.Errorf("the history of %s jumps from %s to %s at version %d", c.ID, status, step.Detail.PreviousStatus, step.Detail.Version)
		}
		status = step.Detail.NewStatus
		if step.Detail.PreviousApprovalStatus == domain.ApprovalRequiresInfo && step.Detail.NewApprovalStatus == domain.ApprovalPending {
			w.tally["question answered"]++
		}
	}
	text, _ := json.Marshal(replayed)
	fields := decode[domain.Fields](w, text)
	fields.DeclarationID = c.DeclarationID // the server links it, and computes or drops a mileage amount
	if c.Category == domain.CategoryMileage && c.SupplementTo == nil || c.AmountNOK == nil {
		fields.AmountNOK = c.AmountNOK
	}
	fields.Receipts, fields.Passengers = append([]string{}, fields.Receipts...), append([]string{}, fields.Passengers...)
	if latest := c.TextAfterApproval; latest != nil {
		c.Description, c.Route = latest.Description, latest.Route
	}
	got, _ := json.Marshal(fields)
	want, _ := json.Marshal(c.Fields)
	if last := history[len(history)-1].Detail; string(got) != string(want) || status != c.Status || last.Version != c.Version {
		w.t.Errorf("the history of %s ends in version %d, %s, %s\nand the claim is version %d, %s, %s", c.ID, last.Version, status, got, c.Version, c.Status, want)
	}
}

// checkNothingWasOverwrittenUnseen is stricter than keeping a value in the history: a device may replace only a text that
// it wrote or had pulled, and its own earlier edit never replaces its later one.
func (w *world) checkNothingWasOverwrittenUnseen(c review.Claim, history []review.HistoryEntry, typedBy map[string]*change) {
	for _, field := range []string{"description", "route"} {
		var writer *change
		writtenAt := 0
		for _, step := range history {
			value, written := step.Detail.Fields[field]
			if !written {
				continue
			}
			text, _ := decode[any](w, value).(string)
			edit := typedBy[text]
			if edit != nil && writer != nil && step.Detail.Choice == "" {
				if own := edit.device.made(writer); !own && edit.BaseVersion < writtenAt || own && edit.madeAt < writer.madeAt {
					w.t.Errorf("version %d of %s replaced a %s that its device had not seen", step.Detail.Version, c.ID, field)
				}
			}
			writer, writtenAt = edit, step.Detail.Version
			if step.Detail.Choice != "" && edit != nil {
				writer = &change{device: edit.device} // a resolution brings back an old edit on purpose
			}
		}
	}
}
