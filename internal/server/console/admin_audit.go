package console

import (
	"cmp"
	"strings"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	"github.com/utlegg/utlegg/internal/app/operation"
	"github.com/utlegg/utlegg/storage"
)

func (s *server) auditRoutes() {
	s.handle("GET /admin/audit", operation.ListAuditEntries, s.auditTrail)
}

var auditedEntities = []string{"expense", "expense_type", "rule", "rate", "minimum_version", "organization", "chapter", "user", "token", "export", "declaration"}

// auditedPaths has the page for each kind of thing that an entry can be about.
var auditedPaths = map[string]string{
	"expense": "/claims/", "expense_type": "/admin/types/", "rule": "/admin/rules/", "chapter": "/admin/chapters/", "user": "/admin/people/",
	"payment_run": paymentsPath + "/runs/", "bank_report": paymentsPath + "/reports/",
}

// An auditRow describes an entry in words.
type auditRow struct {
	audit.TrailEntry
	Event, Entity, Subject, Path string
	Rule                         *domain.RuleSnapshot // that approved the claim
	Values                       []auditValue
}

func (s *server) auditTrail(req *request) error {
	query := audit.Query{
		EntityType: req.value("entity_type"), EntityID: req.value("entity_id"), ActorID: req.value("actor_id"),
		Person: req.value("person"), Claim: req.value("claim"), From: req.value("from"), To: req.value("to"),
	}
	entries, err := s.Audit.Entries(req.ctx, req.actor, query, req.page())
	if err != nil && !req.recordRefusal(err) {
		return err
	}
	rows, err := s.auditRows(req, entries.Items)
	if err != nil {
		return err
	}
	return req.show("admin_audit", struct {
		domain.Page[auditRow]
		audit.Query
		Entities []string
	}{domain.Page[auditRow]{Items: rows, NextCursor: entries.NextCursor}, query, auditedEntities})
}

func (s *server) auditRows(req *request, entries []audit.TrailEntry) (rows []auditRow, err error) {
	var refs []storage.ClaimRef
	for _, entry := range entries {
		refs = append(refs, storage.ClaimRef{UserID: entry.ChainID, ExpenseID: entry.EntityID})
	}
	claims, err := s.Review.Summaries(req.ctx, req.actor, refs)
	if err != nil {
		return nil, err
	}
	names := map[uuid.UUID]string{}
	for _, entry := range entries {
		row, personID := req.auditRow(entry)
		if claim, found := claims[entry.EntityID]; found {
			row.Subject = claim.UserName + ", " + req.summaryName(claim)
		} else if personID != uuid.Nil {
			if err := s.loadName(req, names, personID); err != nil {
				return nil, err
			}
			row.Subject = names[personID]
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// auditRow also returns the person whose data or token the entry is about, or uuid.Nil.
func (req *request) auditRow(entry audit.TrailEntry) (row auditRow, personID uuid.UUID) {
	_, verb, _ := strings.Cut(entry.Action, ".")
	row = auditRow{TrailEntry: entry, Entity: req.nameOrCode("audit:entity", entry.EntityType)}
	row.Event = cmp.Or(req.nameIfAny("history:action", entry.Action), req.nameIfAny("audit:event", entry.Action), req.nameOrCode("audit:event", verb))
	if path := auditedPaths[entry.EntityType]; path != "" && (entry.EntityType != "rule" || req.catalog.Rule(entry.EntityID) != nil) {
		row.Path = path + entry.EntityID.String()
	}
	if entry.ChainID != uuid.Nil {
		row.Values, row.Rule = req.claimEventValues(entry)
		return row, entry.ChainID
	}
	before, after := policyChange(entry.Detail)
	row.Values, row.Subject = req.changedValues(before, after), cmp.Or(toText(after["rule_name"]), toText(after["name"]))
	personID, _ = uuid.Parse(toText(after["user_id"])) // only a token has one
	if entry.EntityType == "user" && row.Subject == "" || entry.EntityType == "bank_account" {
		personID = entry.EntityID
	}
	return row, personID
}
