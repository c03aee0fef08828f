package audit

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/storage"
)

const claimKind = "expense"

// maxShareDecimals keeps an altered entry from having an exponent that takes any time to expand.
const maxShareDecimals = 32

// claim is the state of replaying a claim's audit entries.
type claim struct {
	version   int64
	decisions map[string]decision // by ID; those whose ledger row has not come
	owed      any                 // by the last decision
	paid      any                 // the sum of the payments
	unlocked  bool                // since the last decision
}

type decision struct {
	values
	position int64
}

func (e *entity) replayClaim(r storage.Record) {
	event := readValues(r.JSON)
	if e.expected == nil {
		e.expected = values{
			"approval_status": nil, "expense_type_id": nil, "distance_km": nil, "expense_date": nil,
			"reimbursement_amount": nil, "corrected_amount_nok": nil, "last_decision_id": nil,
			"adjusted_rate_per_km": nil, "supplement_to": nil, "chapter_id": nil, "entered_by_user_id": nil,
			"passengers": nil, "taxable_share": "0",
		}
	}
	if made := event.object("decision"); made != nil {
		e.replayDecision(decision{made, r.Position})
	}
	version := event.integer("version")
	if version <= e.version {
		return // a note, which changed nothing
	}
	e.version, e.position = version, r.Position
	e.expected["version"], e.expected["status"], e.expected["approval_status"] = event["version"], event["new_status"], event["new_approval_status"]
	for name, value := range event.object("fields") {
		if name == "expense_type_id" || name == "distance_km" || name == "expense_date" || name == "passengers" {
			e.expected[name] = value
		}
	}
	// While a reviewer asks for more, the amount may be edited or computed again; the next submission fixes it again.
	if claimed, submitted := event["claimed_nok"]; submitted {
		e.expected["amount_nok"], e.expected["passenger_count"], e.expected["taxable_share"] = claimed, "0", "0"
	} else if event["previous_approval_status"] == string(domain.ApprovalRequiresInfo) && event["decision"] == nil {
		delete(e.expected, "amount_nok")
		delete(e.expected, "passenger_count")
	}
	for _, name := range []string{"adjusted_rate_per_km", "supplement_to", "chapter_id", "entered_by_user_id", "passenger_count", "taxable_share"} {
		if value, written := event[name]; written {
			e.expected[name] = value
		}
	}
	e.unlocked = e.unlocked || r.Action == "expense.unlocked"
	if paid, written := event["paid_nok"]; written {
		e.paid = paid
	} else if strings.HasSuffix(r.Action, "paid") { // an entry from before payment runs, when a payment was always all that was owed
		e.paid = e.owed
	}
}

func (e *entity) replayDecision(d decision) {
	if e.decisions == nil {
		e.decisions = map[string]decision{}
	}
	e.decisions[d.text("id")], e.owed, e.unlocked = d, d.values["reimbursement_amount"], false
	e.expected["last_decision_id"] = d.values["id"]
	if d.integer("correction_number") == 0 {
		e.expected["reimbursement_amount"] = e.owed
	} else {
		e.expected["corrected_amount_nok"] = e.owed
	}
}

// expectClaim adds the values that follow from the entries: the sums paid and booked, and the claim's day.
func (e *entity) expectClaim() {
	e.expected["amount_in_reports"], e.expected["payments_nok"], e.expected["vouchers_nok"] = e.owed, e.paid, nil
	if status := domain.Status(e.expected.text("status")); (status == domain.StatusApproved || status == domain.StatusPaid) && !e.unlocked {
		e.expected["vouchers_nok"], e.expected["vouchers_taxable_nok"] = e.owed, e.taxableOwed()
	}
	if names, isList := e.expected["passengers"].([]any); isList && len(names) == 0 {
		e.expected["passengers"] = nil
	}
	e.expected["expense_day"], e.expected["utc_offset_seconds"] = nil, nil
	if date, err := time.Parse(time.RFC3339, e.expected.text("expense_date")); err == nil {
		_, offset := date.Zone()
		e.expected["expense_day"], e.expected["utc_offset_seconds"] = string(domain.DayOf(date)), json.Number(strconv.Itoa(offset))
	}
}

// taxableOwed returns the taxable part of what is owed, or nil if an entry has no number for it.
func (e *entity) taxableOwed() any {
	owedText, _ := e.owed.(string)
	owed, errOwed := domain.ParseNumber(owedText)
	share, errShare := decimal.NewFromString(e.expected.text("taxable_share"))
	if errOwed != nil || errShare != nil || share.Exponent() < -maxShareDecimals || share.Exponent() > 0 {
		return nil
	}
	return domain.NewAmount(owed.Mul(share)).String()
}

func (c *entityCheck) compareLedgerRow(r storage.Record) {
	c.report.LedgerRows++
	e, stored := c.entity, readValues(r.JSON)
	id := stored.text("id")
	audited, ok := e.decisions[id]
	if !ok {
		c.report.add(e.finding(Inserted, "ledger_row"), "ledger row %s of expense %s is not in the audit trail: it was inserted, or its entry was removed", id, e.id)
		return
	}
	delete(e.decisions, id)
	audited.values["user_id"] = e.chainID.String()
	if differences := audited.differences(stored); differences != "" {
		f := e.finding(Altered, "ledger_row")
		f.Position = audited.position
		c.report.add(f, "ledger row %s of expense %s is not as audit entry %d wrote it: %s", id, e.id, f.Position, differences)
	}
}
