// Package redaction defines which parts of an audit entry are personal content, and how a later entry vouches for their removal.
// Storage redacts with it, and verification checks with it.
package redaction

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
)

var claimPaths = []string{
	"ignored", "reason", "reviewer_notes", "decision.rejection_reason", "decision.notes",
	"fields.description", "fields.route", "fields.receipts", "fields.passengers", "fields.activity_id", "fields.trip_id",
}

// personalPaths lists the personal content in a detail, by entity type. The SQL function without_personal_content has the same list.
// Checkpoints depend on it, so a path may be added only together with the field that it names, and none may be removed.
var personalPaths = map[string][]string{
	"expense":  claimPaths,
	"conflict": claimPaths,
	"user": {
		"before.name", "before.email", "before.member_number", "before.postal_address",
		"after.name", "after.email", "after.member_number", "after.postal_address", "after.subject",
	},
	"token":        {"before.client", "after.client"},
	"bank_account": {"before.account_number", "before.fingerprint", "after.account_number", "after.fingerprint"},
	"declaration":  {"signed_name", "user_name", "revocation_reason"},
}

// Applies reports whether entries about this type of entity can be redacted.
func Applies(entityType string) bool { return personalPaths[entityType] != nil }

// Redact returns the entry without its personal content, and whether it had any. An entry that has none keeps its bytes.
func Redact(entry domain.AuditEntry) (_ domain.AuditEntry, changed bool) {
	entry.Detail, changed = remove(entry.Detail, personalPaths[entry.EntityType])
	return entry, changed
}

// remove removes the values at the paths from a JSON object. It leaves null and empty text, which say nothing.
func remove(object json.RawMessage, paths []string) (_ json.RawMessage, changed bool) {
	mayHave := func(path string) bool { return bytes.Contains(object, []byte(path[strings.LastIndex(path, ".")+1:])) }
	var values map[string]json.RawMessage
	if !slices.ContainsFunc(paths, mayHave) || json.Unmarshal(object, &values) != nil {
		return object, false
	}
	nested := map[string][]string{}
	for _, path := range paths {
		key, rest, isNested := strings.Cut(path, ".")
		switch value := string(values[key]); {
		case value == "" || value == "null" || value == `""`:
		case isNested:
			nested[key] = append(nested[key], rest)
		default:
			delete(values, key)
			changed = true
		}
	}
	for key, innerPaths := range nested {
		inner, innerChanged := remove(values[key], innerPaths)
		values[key], changed = inner, changed || innerChanged
	}
	if !changed {
		return object, false
	}
	object, _ = json.Marshal(values) // they came from JSON
	return object, true
}

// Action returns the action of an entry that vouches for the redaction of earlier entries about the same entity.
func Action(entityType string) string { return entityType + ".redacted" }

// Detail is what such an entry contains.
type Detail struct {
	// Entries has the Hash of each redacted entry, by its position.
	Entries map[int64]string `json:"redacted_entries"`
}

// Hash returns what vouches for a redacted entry. It covers what is left of the entry, its stored hash, and that of the entry before it.
func Hash(redacted *domain.AuditEntry, previousHash []byte) string {
	return hex.EncodeToString(redacted.HashAfter(slices.Concat(previousHash, redacted.Hash)))
}
