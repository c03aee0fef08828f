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

// An auditValue is one value of an entry, in words. Before is empty unless it changed.
type auditValue struct{ Label, Before, After string }

type jsonObject = map[string]any

// decodeObject returns nil for anything but an object, so that an entry without a readable detail is still listed.
func decodeObject(text []byte) (object jsonObject) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	_ = decoder.Decode(&object)
	return object
}

func decodeValues(values domain.FieldValues) jsonObject {
	text, _ := json.Marshal(values) // each value was read as JSON
	return decodeObject(text)
}

// policyChange returns a record before and after a change. For a removed record, after has its last values.
func policyChange(detail []byte) (before, after jsonObject) {
	change := decodeObject(detail)
	before, _ = change["before"].(jsonObject)
	after, _ = change["after"].(jsonObject)
	if after == nil {
		before, after = nil, before
	}
	// Each key of a type's metadata is a value of its own, which may have been added or removed.
	metadataBefore, _ := before["metadata"].(jsonObject)
	metadataAfter, _ := after["metadata"].(jsonObject)
	for _, key := range slices.Concat(slices.Collect(maps.Keys(metadataBefore)), slices.Collect(maps.Keys(metadataAfter))) {
		after["metadata."+key] = metadataAfter[key]
		if before != nil {
			before["metadata."+key] = metadataBefore[key]
		}
	}
	return before, after
}

// claimEventValues describes an entry in a member's chain, and returns the rule if one approved the claim.
func (req *request) claimEventValues(entry audit.TrailEntry) ([]auditValue, *domain.RuleSnapshot) {
	event := decodeObject(entry.Detail)
	before, after := jsonObject{}, decodeValues(audit.WrittenValues(entry.Detail))
	maps.Copy(before, decodeValues(entry.Previous))
	if status := toText(event["previous_status"]); status != "" {
		before["status"] = status
	}
	after["status"] = event["new_status"]
	after["rate_per_km"] = event["adjusted_rate_per_km"]
	after["reason"] = req.eventReason(entry.Action, cmp.Or(toText(event["reason"]), toText(event["revocation_reason"])))
	for _, key := range []string{"flags", "codes", "choice", "reviewer_notes", "signed_name", "expires_at"} {
		after[key] = event[key]
	}
	decision, _ := event["decision"].(jsonObject)
	for _, key := range []string{"rejection_category", "rejection_reason", "notes"} {
		if toText(decision[key]) != after["reason"] {
			after[key] = decision[key]
		}
	}
	var typed struct{ Decision domain.Decision }
	_ = json.Unmarshal(entry.Detail, &typed) // an unreadable detail has no rule
	return req.changedValues(before, after), typed.Decision.RuleContext
}

// eventReason returns the reason of a step in a claim's history. For a voucher, that is stored as its key and a list of codes.
func (req *request) eventReason(action string, reason any) string {
	if action != "expense.exported" && !strings.HasPrefix(action, "expense.voucher_") {
		return toText(reason)
	}
	var facts []string
	for _, code := range strings.Split(toText(reason), ", ")[1:] {
		if day, found := strings.CutPrefix(code, "posting_day "); found {
			facts = append(facts, domain.FieldLabel(req.lang, "posting_day")+": "+req.day(domain.Day(day)))
		} else if code == "not_booked" {
			facts = append(facts, req.t("accounting:not_booked"))
		} else {
			facts = append(facts, req.nameOrCode("accounting:system", code))
		}
	}
	return strings.Join(facts, ", ")
}

func (req *request) changedValues(before, after jsonObject) (values []auditValue) {
	for _, key := range slices.Sorted(maps.Keys(after)) {
		value := auditValue{Label: req.auditLabel(key), After: req.formatAuditValue(key, after[key])}
		if _, known := before[key]; known {
			value.Before = cmp.Or(req.formatAuditValue(key, before[key]), req.t("audit:nothing"))
			value.After = cmp.Or(value.After, req.t("audit:nothing"))
		}
		if value.Before != value.After && !internalKey.MatchString(key) {
			values = append(values, value)
		}
	}
	return values
}

func (req *request) auditLabel(key string) string {
	key = strings.TrimPrefix(key, "metadata.")
	return asWords(cmp.Or(req.nameIfAny("audit:field", key), req.fieldLabel(key)))
}

var (
	// internalKey matches the keys whose values mean nothing to a reader.
	internalKey = regexp.MustCompile(`^(id|version|created_at|updated_at|organization_id|organization_name|metadata|.*user_id|expense_type_version|fingerprint|expense_ids)$`)
	kronerKey   = regexp.MustCompile(`(amount|amount_threshold|receipt_threshold|per_km|_nok)$`)
	distanceKey = regexp.MustCompile(`^max_(distance_km|km_threshold)$`)

	// auditedFamilies has the family of messages for each key whose value is a code.
	auditedFamilies = map[string]string{
		"status": "claim:status", "flags": "claim:flag", "codes": "device:code", "choice": "conflict:outcome", "kind": "account:kind",
		"expense_type_scope": "rules:scope", "rejection_category": "decide:cause", "system": "accounting:system",
	}
)

func (req *request) formatAuditValue(key string, value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case bool:
		return req.name("audit:flag", value)
	case []any:
		if key == receiptsField && len(value) > 0 {
			return req.count("conflict:receipts", len(value))
		}
		parts := make([]string, len(value))
		for i, item := range value {
			parts[i] = req.formatAuditValue(key, item)
		}
		return strings.Join(parts, ", ")
	case jsonObject:
		var parts []string
		for _, name := range slices.Sorted(maps.Keys(value)) {
			parts = append(parts, req.auditLabel(name)+": "+req.formatAuditValue("", value[name]))
		}
		return strings.Join(parts, ", ")
	}
	return req.formatAuditText(key, toText(value))
}

func (req *request) formatAuditText(key, text string) string {
	at, notATime := time.Parse(time.RFC3339, text)
	family := cmp.Or(auditedFamilies[key], choiceFamilies[key])
	switch {
	case text == "", strings.HasPrefix(key, "metadata."):
		return text
	case family != "":
		return req.nameOrCode(family, text)
	case key == "code", key == "exclusivity_group":
		return asWords(text)
	case req.typeOf(text) != nil:
		return req.typeOf(text).Name
	case uuid.Validate(text) == nil:
		return cmp.Or(req.chapterName(new(uuid.MustParse(text))), req.t("audit:linked"))
	case notATime == nil && strings.HasSuffix(key, "_at"):
		return req.moment(at)
	case key == "valid_from":
		return req.day(domain.Day(text))
	case kronerKey.MatchString(key):
		return req.money(text)
	case distanceKey.MatchString(key):
		return req.km(text)
	}
	return req.formatValue(key, text)
}
