package console

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) auditRoutes() {
	s.handle("GET /admin/audit", operation.ListAuditEntries, s.auditTrail)
}

var auditedEntities = []string{"expense", "expense_type", "rule", "rate", "minimum_version", "organization", "user", "token", "export", "declaration"}

// auditedPaths lead to the page of what an entry concerns. A deleted rule or draft has none.
var auditedPaths = map[string]string{"expense": "/claims/", "expense_type": "/admin/types/", "rule": "/admin/rules/", "user": "/admin/people/"}

// An auditRow is an entry in words.
type auditRow struct {
	audit.TrailEntry
	Event, Entity, Subject, Path string
	Values                       []auditValue
}

// An auditValue is one value of an entry. Before is empty unless it changed.
type auditValue struct{ Label, Before, After string }

func (s *server) auditTrail(req *request) error {
	entries, err := s.Audit.Entries(req.ctx, req.actor, audit.Query{
		EntityType: req.value("entity_type"), EntityID: req.value("entity_id"), ActorID: req.value("actor_id"), From: req.value("from"), To: req.value("to"),
	}, req.page())
	if err != nil && !req.recordRefusal(err) {
		return err
	}
	rows, names := domain.Page[auditRow]{NextCursor: entries.NextCursor}, map[uuid.UUID]string{}
	for _, entry := range entries.Items {
		row, ownerID := auditRowOf(req, entry)
		if ownerID != uuid.Nil {
			if err := s.loadName(req, names, ownerID); err != nil {
				return err
			}
			row.Subject = names[ownerID]
		}
		rows.Items = append(rows.Items, row)
	}
	return req.show("admin_audit", struct {
		domain.Page[auditRow]
		Entities          []string
		EntityID, ActorID string
	}{rows, auditedEntities, req.value("entity_id"), req.value("actor_id")})
}

// auditRowOf also gives the member whose claim or token it concerns.
func auditRowOf(req *request, entry audit.TrailEntry) (row auditRow, ownerID uuid.UUID) {
	_, verb, _ := strings.Cut(entry.Action, ".")
	row = auditRow{TrailEntry: entry, Entity: req.nameOrCode("audit:entity", entry.EntityType)}
	row.Event = cmp.Or(req.nameIfAny("history:action", entry.Action),
		req.nameIfAny("audit:event", entry.Action), req.nameIfAny("audit:event", verb), entry.Action)
	if path := auditedPaths[entry.EntityType]; path != "" && verb != "deleted" && (entry.EntityType != "rule" || req.catalog.Rule(entry.EntityID) != nil) {
		row.Path = path + entry.EntityID.String()
	}
	var before, after map[string]any
	decoder := json.NewDecoder(bytes.NewReader(entry.Detail))
	decoder.UseNumber()
	_ = decoder.Decode(&after) // an entry without a readable detail still shows
	ownerID = entry.ChainID
	if ownerID == uuid.Nil {
		before, _ = after["before"].(map[string]any)
		after, _ = after["after"].(map[string]any)
		if after == nil {
			before, after = nil, before
		}
		row.Subject = cmp.Or(toText(after["rule_name"]), toText(after["name"]))
		ownerID, _ = uuid.Parse(toText(after["user_id"])) // only a token has one
	} else {
		before, after = claimEventValues(after)
	}
	for _, key := range slices.Sorted(maps.Keys(after)) {
		fact := auditValue{Label: req.fieldLabel(key), After: formatAuditValue(req, key, after[key])}
		if _, known := before[key]; known {
			fact.Before = cmp.Or(formatAuditValue(req, key, before[key]), req.t("audit:nothing"))
			fact.After = cmp.Or(fact.After, req.t("audit:nothing"))
		}
		if fact.Before != fact.After && !isInternalKey(key) {
			row.Values = append(row.Values, fact)
		}
	}
	return row, ownerID
}

// claimEventValues lays a claim's event out like a change of policy.
func claimEventValues(event map[string]any) (before, after map[string]any) {
	before, after = map[string]any{}, map[string]any{"status": event["new_status"], "flags": event["flags"]}
	if status := toText(event["previous_status"]); status != "" {
		before["status"] = status
	}
	decision, _ := event["decision"].(map[string]any)
	for _, key := range []string{"reimbursement_amount", "rejection_reason", "notes"} {
		if decision[key] != event["reason"] {
			after[key] = decision[key]
		}
	}
	for _, key := range []string{"reason", "reviewer_notes", "signed_name", "expires_at"} {
		after[key] = event[key]
	}
	if reason := event["revocation_reason"]; reason != nil {
		after["reason"] = reason
	}
	fields, _ := event["fields"].(map[string]any)
	maps.Copy(after, fields)
	return before, after
}

// isInternalKey reports a value that says nothing to a reader.
func isInternalKey(key string) bool {
	return slices.Contains([]string{"id", "version", "created_at", "updated_at", "organization_id", "organization_name"}, key) || strings.HasSuffix(key, "user_id")
}

var auditedFamilies = map[string]string{"status": "claim:status", "flags": "claim:flag", "kind": "account:kind", "expense_type_scope": "rules:scope"}

var figure, figureKey = regexp.MustCompile(`^-?\d+\.\d+$`), regexp.MustCompile(`(amount|threshold|per_km|max_distance_km|_nok)$`)

func formatAuditValue(req *request, key string, value any) string {
	switch value := value.(type) {
	case bool:
		return req.name("audit:flag", value)
	case []any:
		parts := make([]string, len(value))
		for i, item := range value {
			parts[i] = formatAuditValue(req, key, item)
		}
		return strings.Join(parts, ", ")
	case map[string]any:
		var parts []string
		for _, name := range slices.Sorted(maps.Keys(value)) {
			parts = append(parts, name+": "+formatAuditValue(req, "", value[name]))
		}
		return strings.Join(parts, ", ")
	}
	text := toText(value)
	if family := cmp.Or(auditedFamilies[key], choiceFamilies[key]); family != "" {
		return req.nameOrCode(family, text)
	}
	if id, err := uuid.Parse(text); err == nil && req.catalog.Type(id) != nil {
		return req.typeName(id)
	}
	if at, err := time.Parse(time.RFC3339, text); err == nil && strings.HasSuffix(key, "_at") {
		return req.moment(at)
	}
	if figure.MatchString(text) && figureKey.MatchString(key) {
		return req.number(text)
	}
	return req.formatValue(key, text)
}
