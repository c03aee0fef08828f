package api

import (
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"
)

// tags group the routes by the first part of their path after /v1. Generators make one class for each tag.
var tags = []struct {
	name, description string
	paths             []string
}{
	{"Sync", "Pushing and pulling a mentor's claims.", []string{"sync", "declarations", "logs", "logs"}},
	{"Receipts", "Uploading and downloading files.", []string{"receipts", "uploads"}},
	{"Support", "Conflicts, devices and app versions.", []string{"conflicts", "conflict-groups", "conflict-resolutions", "devices", "minimum-versions"}},
	{"Review", "Finding and deciding claims.", []string{"expenses", "approvals", "queue", "overview"}},
	{"Policy", "The organization's settings, expense types, rates and rules.", []string{"organization", "expense-types", "rates", "rules"}},
	{"People", "Members, their chapters and tokens, and signing in.", []string{"me", "users", "chapters", "tokens", "sign-in"}},
	{"Mail", "Invitations and the mail outbox.", []string{"invitations", "mail"}},
	{"Accounting", "Vouchers, exports and payments.", []string{"accounting", "vouchers", "exports", "payments", "payables", "payment-runs", "bank-reports"}},
	{"Reports", "Yearly sums and the audit trail.", []string{"reports", "audit"}},
	{"Health", "Probes for a load balancer.", []string{"healthz", "readyz"}},
}

// tagOf returns the tag of a path, and lists it in the document. A path that no tag names gets a tag of its own.
func (s *server) tagOf(path string) string {
	first, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(path, "/v1"), "/"), "/")
	tag := &huma.Tag{Name: first, Description: "The routes under /v1/" + first + "."}
	for _, known := range tags {
		if slices.Contains(known.paths, first) {
			tag = &huma.Tag{Name: known.name, Description: known.description}
		}
	}
	document := s.api.OpenAPI()
	if !slices.ContainsFunc(document.Tags, func(listed *huma.Tag) bool { return listed.Name == tag.Name }) {
		document.Tags = append(document.Tags, tag)
	}
	return tag.Name
}
