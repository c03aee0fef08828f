package simulation_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
)

var textFields = []string{"description", "route"}

// A step is an audit entry about a claim.
type step struct {
	review.HistoryEntry
	EntityID string `json:"entity_id"`
}

// readHistories reads the whole audit trail, which is much quicker than asking for each claim's history.
func (w *world) readHistories(c *charity, end *ending) {
	steps := everyItem[step](w, c.admin, "/v1/audit?entity_type=expense")
	slices.SortFunc(steps, func(a, b step) int { return cmp.Compare(a.Position, b.Position) })
	for _, s := range steps {
		end.histories[s.EntityID] = append(end.histories[s.EntityID], s)
	}
	w.tally["audit entries about claims"] += len(steps)
}

// checkNothingIsLost looks for each acknowledged value in its claim's history or its conflict. A deletion or a withdrawal must last.
func (w *world) checkNothingIsLost(end *ending) {
	for _, ack := range w.observer.acknowledged {
		kept := []domain.FieldValues{end.conflicts[ack.result.ConflictID].Fields}
		if ack.result.ConflictID == "" {
			kept = valuesIn(end.histories[ack.result.ID])
		}
		for field, value := range ack.Fields {
			if !w.isKept(kept, field, value) {
				w.t.Errorf("lost: %s %q of %s, though change %s was answered %s", field, value.sent, ack.OfflineID, ack.ChangeID, ack.result.Outcome)
			}
		}
		switch claim := end.claims[ack.OfflineID]; {
		case ack.result.Outcome != "applied":
		case ack.Action == "delete" && claim != nil:
			w.t.Errorf("the deleted claim %s is back", claim.ID)
		case ack.Action == "withdraw" && ack.result.Status == domain.StatusRejected && claim != nil && claim.WithdrawnAt == nil &&
			!slices.Contains(claim.Flags, domain.FlagDisputedByMentor): // a reviewer had rejected it first
			w.t.Errorf("claim %s is %s, though its mentor withdrew it", claim.ID, claim.Status)
		}
	}
}

// checkValuesSurvivedRestores looks for what the phones showed when the database was restored.
func (w *world) checkValuesSurvivedRestores(end *ending) {
	inConflicts := map[string][]domain.FieldValues{}
	for _, conflict := range end.conflicts {
		inConflicts[conflict.OfflineID.String()] = append(inConflicts[conflict.OfflineID.String()], conflict.Fields)
	}
	for _, shown := range w.observer.mustSurvive {
		offlineID := shown.OfflineID.String()
		id := w.observer.ids[offlineID]
		if claim := end.claims[offlineID]; claim != nil {
			id = claim.ID.String()
		}
		kept := append(valuesIn(end.histories[cmp.Or(id, shown.ID.String())]), inConflicts[offlineID]...)
		for field, value := range fieldsOf(shown) {
			if !w.isKept(kept, field, value) {
				w.t.Errorf("lost in a restore: %s %q of %s, which a phone showed", field, value.sent, offlineID)
			}
			w.tally["value survived a restore"]++
		}
	}
}

func valuesIn(history []step) (values []domain.FieldValues) {
	for _, s := range history {
		values = append(values, s.Detail.Fields, s.Detail.Ignored)
	}
	return values
}

// isKept reports whether a value is among some that the server keeps, as it was read or as it was sent.
func (w *world) isKept(kept []domain.FieldValues, field string, value typed) bool {
	if digests, isList := value.kept.([]string); isList {
		return !slices.ContainsFunc(digests, func(digest string) bool {
			return !slices.ContainsFunc(kept, func(values domain.FieldValues) bool { return strings.Contains(string(values[field]), digest) })
		})
	}
	sent, _ := json.Marshal(value.sent)
	read, _ := json.Marshal(value.kept)
	return value.kept == nil || slices.ContainsFunc(kept, func(values domain.FieldValues) bool {
		stored := string(values[field])
		return stored == string(sent) || stored == string(read) ||
			field == "expense_type_code" && string(values["expense_type_id"]) == string(read) ||
			field == "expense_date" && strings.HasPrefix(stored, fmt.Sprint(`"`, value.kept, "T"))
	})
}

// checkHistoryExplains replays the history, which must end in the claim as it stands.
func (w *world) checkHistoryExplains(c *review.Claim, history []step) {
	replayed, status, lastVersion := domain.FieldValues{}, domain.StatusDraft, 0
	for _, s := range history {
		maps.Copy(replayed, s.Detail.Fields)
		if s.Detail.PreviousStatus != status {
			w.t.Errorf("the history of %s jumps from %s to %s at version %d", c.ID, status, s.Detail.PreviousStatus, s.Detail.Version)
		}
		status, lastVersion = s.Detail.NewStatus, s.Detail.Version
		if s.Detail.PreviousApprovalStatus == domain.ApprovalRequiresInfo && s.Detail.NewApprovalStatus == domain.ApprovalPending {
			w.tally["question answered"]++
		}
	}
	text, _ := json.Marshal(replayed)
	fields := decodeJSON[domain.Fields](w, text)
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
	if string(got) != string(want) || status != c.Status || lastVersion != c.Version {
		w.t.Errorf("the history of %s ends in version %d, %s, %s\nand the claim is version %d, %s, %s", c.ID, lastVersion, status, got, c.Version, c.Status, want)
	}
}

// checkNothingWasOverwrittenUnseen is stricter than keeping a value in the history: a device may replace only a text that
// it wrote or had pulled, and its own earlier edit never replaces its later one.
func (w *world) checkNothingWasOverwrittenUnseen(c *review.Claim, history []step) {
	for _, field := range textFields {
		var writer *change
		writtenAt := 0
		for _, s := range history {
			value, written := s.Detail.Fields[field]
			if !written {
				continue
			}
			edit := w.phones.typedBy[decodeJSON[string](w, value)]
			if edit != nil && writer != nil && s.Detail.Choice == "" && w.replacesUnseen(edit, writer, writtenAt) {
				w.t.Errorf("version %d of %s replaced a %s that its device had not seen", s.Detail.Version, c.ID, field)
			}
			writer, writtenAt = edit, s.Detail.Version
			if s.Detail.Choice != "" && edit != nil {
				writer = &change{device: edit.device} // a resolution brings back an old edit on purpose
			}
		}
	}
}

func (w *world) replacesUnseen(edit, writer *change, writtenAt int) bool {
	switch id := edit.device.id; {
	case edit.device.made(writer):
		return edit.madeAt < writer.madeAt
	case id == writer.device.id && w.phones.resetDevices[id]:
		return false // after a reset, nothing tells the server which copy of a device it is talking to
	}
	return edit.BaseVersion < writtenAt
}

// ledgerIn returns a claim's decisions. The audit trail's verification compares them with the ledger's rows.
func ledgerIn(history []step) (ledger []*domain.Decision) {
	for _, s := range history {
		if s.Detail.Decision != nil {
			ledger = append(ledger, s.Detail.Decision)
		}
	}
	return ledger
}

func madeByRate(d *domain.Decision) bool {
	return d.Notes != nil && strings.HasPrefix(*d.Notes, "New rate from")
}

// checkLedger wants one unbroken chain that ends where the claim stands. A person's order, a rate or a rule must explain each entry.
func (w *world) checkLedger(claim *review.Claim, history []step, end *ending) {
	var last *domain.Decision
	for _, d := range ledgerIn(history) {
		w.tally["ledger entries"]++
		confirmsRule := last != nil && last.DecisionType == domain.DecisionAutomatic && d.Decision == domain.VerdictApproved &&
			d.CorrectionNumber == 0 && domain.SameAmount(d.ReimbursementAmount, last.ReimbursementAmount)
		if d.IsOverride && last == nil || !d.IsOverride && last != nil && !confirmsRule || last != nil && *d.PreviousApprovalID != last.ID {
			w.t.Errorf("the ledger of %s is broken at %s", claim.ID, d.ID)
		}
		last = d
		switch {
		case d.DecisionType == domain.DecisionAutomatic:
			if d.RuleContext == nil {
				w.t.Errorf("no rule explains the decision %s", d.ID)
			}
		case madeByRate(d):
		case claim.SupplementTo != nil && end.orders[orderKey{*d.Notes, claim.ID.String()}] == order{}: // it follows a correction of its claim
		default:
			w.checkOrdered(end, d.Notes, claim.ID.String(), order{by: *d.ApproverID, what: fmt.Sprint(d.Decision, " ", d.ReimbursementAmount)})
		}
	}
	var amount *domain.Amount
	if claim.Approval != nil {
		amount = claim.Approval.ReimbursementAmount
	}
	if last == nil && amount != nil || last != nil && !domain.SameAmount(last.ReimbursementAmount, amount) || amount != nil && amount.GreaterThan(claim.AmountNOK.Decimal) {
		w.t.Errorf("claim %s of %v is to get %v, and its ledger ends in %+v", claim.ID, claim.AmountNOK, amount, last)
	}
}
