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
)

var auditedEntities = []string{"expense", "expense_type", "rule", "organization", "user", "token", "export", "declaration"}

// auditedPaths lead to the page of what an entry concerns. A deleted rule or draft has none.
var auditedPaths = map[string]string{"expense": "/claims/", "expense_type": "/admin/types/", "rule": "/admin/rules/", "user": "/admin/people/"}

// An auditRow is an entry in words.
type auditRow struct {
	audit.TrailEntry
	Event, Entity, Subject, Path string
	Facts                        []auditFact
}

// An auditFact is one value of an entry. Before is empty unless it changed.
type auditFact struct{ Label, Before, After string }

func (s *server) auditTrail(v *visit) error {
	entries, err := s.Audit.Entries(v.ctx, v.actor, audit.Query{
		EntityType: v.value("entity_type"), EntityID: v.value("entity_id"), ActorID: v.value("actor_id"), From: v.value("from"), To: v.value("to"),
	}, v.page())
	if err != nil && !v.refused(err) {
		return err
	}
	rows, names := domain.Page[auditRow]{NextCursor: entries.NextCursor}, map[uuid.UUID]string{}
	for _, entry := range entries.Items {
		row, ownerID := spellEntry(v, entry)
		if ownerID != uuid.Nil {
			if err := s.learnName(v, names, ownerID); err != nil {
				return err
			}
			row.Subject = names[ownerID]
		}
		rows.Items = append(rows.Items, row)
	}
	return v.show("admin_audit", struct {
		domain.Page[auditRow]
		Entities          []string
		EntityID, ActorID string
	}{rows, auditedEntities, v.value("entity_id"), v.value("actor_id")})
}

// spellEntry also gives the member whose claim or token it concerns.
func spellEntry(v *visit, entry audit.TrailEntry) (row auditRow, ownerID uuid.UUID) {
	_, verb, _ := strings.Cut(entry.Action, ".")
	row = auditRow{TrailEntry: entry, Entity: v.nameOrCode("audit:entity", entry.EntityType)}
	row.Event = cmp.Or(v.nameIfAny("history:action", entry.Action),
		v.nameIfAny("audit:event", entry.Action), v.nameIfAny("audit:event", verb), entry.Action)
	if path := auditedPaths[entry.EntityType]; path != "" && verb != "deleted" && (entry.EntityType != "rule" || v.catalog.Rule(entry.EntityID) != nil) {
		row.Path = path + entry.EntityID.String()
	}
	var before, after map[string]any
	decoder := json.NewDecoder(bytes.NewReader(entry.Detail))
	decoder.UseNumber()
	_ = decoder.Decode(&after) // an entry without a readable detail still shows
	if ownerID = entry.ChainID; ownerID == uuid.Nil {
		before, _ = after["before"].(map[string]any)
		if after, _ = after["after"].(map[string]any); after == nil {
			before, after = nil, before
		}
		row.Subject = cmp.Or(plain(after["rule_name"]), plain(after["name"]))
		ownerID, _ = uuid.Parse(plain(after["user_id"])) // only a token has one
	} else {
		before, after = claimFacts(after)
	}
	for _, key := range slices.Sorted(maps.Keys(after)) {
		fact := auditFact{Label: v.fieldLabel(key), After: spellValue(v, key, after[key])}
		if _, known := before[key]; known {
			fact.Before = cmp.Or(spellValue(v, key, before[key]), v.t("audit:nothing"))
			fact.After = cmp.Or(fact.After, v.t("audit:nothing"))
		}
		if fact.Before != fact.After && !bookkeeping(key) {
			row.Facts = append(row.Facts, fact)
		}
	}
	return row, ownerID
}

// claimFacts lays a claim's event out like a change of policy.
func claimFacts(event map[string]any) (before, after map[string]any) {
	before, after = map[string]any{}, map[string]any{"status": event["new_status"], "flags": event["flags"]}
	if status := plain(event["previous_status"]); status != "" {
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
	fields, _ := event["fields"].(map[string]any)
	maps.Copy(after, fields)
	return before, after
}

// bookkeeping reports a value that says nothing to a reader.
func bookkeeping(key string) bool {
	return slices.Contains([]string{"id", "version", "created_at", "updated_at", "organization_id", "organization_name"}, key) || strings.HasSuffix(key, "user_id")
}

var auditedFamilies = map[string]string{"status": "claim:status", "flags": "claim:flag", "kind": "account:kind", "expense_type_scope": "rules:scope"}

var figure, figureKey = regexp.MustCompile(`^-?\d+\.\d+$`), regexp.MustCompile(`(amount|threshold|per_km|max_distance_km|total_nok)$`)

func spellValue(v *visit, key string, value any) string {
	switch value := value.(type) {
	case bool:
		return v.name("audit:flag", value)
	case []any:
		parts := make([]string, len(value))
		for i, item := range value {
			parts[i] = spellValue(v, key, item)
		}
		return strings.Join(parts, ", ")
	case map[string]any:
		var parts []string
		for _, member := range slices.Sorted(maps.Keys(value)) {
			parts = append(parts, member+": "+spellValue(v, "", value[member]))
		}
		return strings.Join(parts, ", ")
	}
	text := plain(value)
	if family := cmp.Or(auditedFamilies[key], choiceFamilies[key]); family != "" {
		return v.nameOrCode(family, text)
	}
	if id, err := uuid.Parse(text); err == nil && v.catalog.Type(id) != nil {
		return v.typeName(id)
	}
	if at, err := time.Parse(time.RFC3339, text); err == nil && strings.HasSuffix(key, "_at") {
		return v.moment(at)
	}
	if figure.MatchString(text) && figureKey.MatchString(key) {
		return v.number(text)
	}
	return v.spell(key, text)
}
