package sync_test

import (
	"os"
	"testing"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/claimfield"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// This test covers a new field as soon as it is declared in domain.Fields.
func TestEveryClaimFieldIsSyncedAndDocumented(t *testing.T) {
	s := newFixture(t)
	protocol, err := os.ReadFile("../docs/integrate/protocol.md")
	if err != nil {
		t.Fatal(err)
	}
	examples := map[claimfield.Kind][2]any{
		claimfield.Money: {"11.00", "12.00"}, claimfield.Distance: {"11.00", "12.00"}, claimfield.UUID: {newID(), newID()},
		claimfield.Text: {"Voss", "Vik"}, claimfield.Date: {"2026-05-01T00:00:00+02:00", "2026-05-02T00:00:00+02:00"},
		claimfield.Type:     {s.expenseType("parking").Text("id"), s.expenseType("public_transit").Text("id")},
		claimfield.Receipts: {digests("a", 6), digests("b", 6)}, claimfield.Names: {Codes(`Ola "O\ O" {Li}, jr.`, "NULL"), Codes("Eva")},
	}
	for _, f := range claimfield.All {
		first, second := examples[f.Kind][0], examples[f.Kind][1]
		id := s.sharedDraft(Outlay("toll", 10))
		s.phone.Push("save", id, Object{f.Name: first}).Want("outcome", "applied", "notices", Codes())
		s.tablet.Push("save", id, Object{f.Name: second}).Want("outcome", "conflict")
		claim := s.tablet.Expenses[id].Want(f.Name, first, "conflicts.0.fields."+f.Name, second)
		s.admin.Get("/v1/expenses/"+claim.Text("id")+"/history").OK().Want("items.1.detail.fields."+f.Name, first)

		wantMention(t, string(protocol), "`"+f.Name+"`")
		for _, lang := range []domain.Language{domain.English, domain.Norwegian} {
			if label := domain.FieldLabel(lang, f.Name); label == f.Name {
				t.Errorf("%s has no label in %v", f.Name, lang)
			}
		}
	}
}
