package storage

import (
	"bytes"
	"slices"
	"time"
)

// Most audit entries record a draft that a rule approved. Their details are stored without the text that is the same in
// all of them, or that other columns have. The view audit_entries puts it back, so this file must match that view byte for byte.

const approvedByRule = `,"previous_status":"draft","passed_through":"submitted","new_status":"auto_approved","new_approval_status":"auto_approved"`

// shorten gives the row its short form, if the view would turn that into the same detail.
func (row *auditRow) shorten(d stagedDecision) {
	if d.snapshot == nil || d.ReimbursementAmount == nil {
		return
	}
	at := row.At.UTC().Format(time.RFC3339Nano)
	decision := `,"decision":{"id":"` + d.ID.String() + `","reimbursement_id":"` + row.EntityID.String() + `","organization_id":"` + row.OrganizationID.String() +
		`","approver_id":null,"decision":"approved","decision_type":"automatic","reimbursement_amount":"` + d.ReimbursementAmount.String() +
		`","rejection_reason":null,"rejection_category":null,"notes":null,"rule_context":` + string(d.snapshot.content) +
		`,"is_override":false,"previous_approval_id":null,"correction_number":0,"decided_at":"` + at + `","created_at":"` + at + `"}}`
	start, endsInDecision := bytes.CutSuffix(row.Detail, []byte(decision))
	version, rest, found := bytes.Cut(start, []byte(approvedByRule+","))
	if endsInDecision && found && string(bytes.TrimRight(version, "0123456789")) == `{"version":` {
		row.Detail, row.decisionID = slices.Concat(version, []byte(","), rest, []byte("}")), &d.ID
		row.snapshot, row.approvedNOK = d.snapshot, d.ReimbursementAmount
	}
}
