package memberimport_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const header = "Medlemsnummer;Navn;E-post;Lokallag;Rolle;Kontonummer;Region;Adresse"

func send(org *Organization, query string, rows ...string) *Response {
	return org.Admin.Post("/v1/users/import"+query, []byte(header+"\n"+strings.Join(rows, "\n")))
}

// imports checks that a dry run agrees with the import, and that importing again changes nothing.
func imports(t *testing.T, org *Organization, options string, rows ...string) Value {
	t.Helper()
	lastEntry := func() string { return org.Admin.Get("/v1/audit?limit=1").OK().At("items").String() }
	before := lastEntry()
	preview := send(org, "?dry_run=true&"+options, rows...).OK()
	if lastEntry() != before {
		t.Error("the dry run stored something")
	}
	report := send(org, "?"+options, rows...).OK()
	for _, path := range []string{"rows.*.outcome", "rows.*.changes", "rows.*.errors", "rows.*.warnings", "created_chapters"} {
		if got, want := preview.At(path).String(), report.At(path).String(); got != want {
			t.Errorf("%s is %s in the dry run, and %s in the import", path, got, want)
		}
	}
	after := lastEntry()
	send(org, "?"+options, rows...).OK().Want("created", 0, "updated", 0, "deactivated", 0, "failed", report.Int("failed"))
	if lastEntry() != after {
		t.Error("importing again stored something")
	}
	return report.Value
}

func person(org *Organization, report Value, row int) *Response {
	return org.Admin.Get("/v1/users/" + report.Text(fmt.Sprintf("rows.%d.user_id", row))).OK()
}

func add(org *Organization, fields Object) string {
	return org.Admin.Post("/v1/users", With(Object{"role": "peer_mentor"}, fields)).Is(http.StatusCreated).Text("id")
}

func TestARegisterIsImportedAndUpdated(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	first := imports(t, org, "",
		"001;Kari Lien;Lien@example.org;Voss;Likeperson;8601.11.17947;Vestland;Storgata 1",
		"002;Ola Lien;lien@example.org;voss",
		";Per Moen;;Bergen;;;Vestland",
		";Anne Vik;vik@example.org",
		";Tor Vik;vik@example.org",
	).Want("created", 5, "failed", 0, "created_chapters", Codes("Vestland", "Voss", "Bergen"), "rows.*.line", []any{2, 3, 4, 5, 6})
	kari := person(org, first, 0).Want("member_number", "001", "email", "lien@example.org", "postal_address", "Storgata 1")
	person(org, first, 1).Want("chapter_id", kari.Text("chapter_id"))

	second := imports(t, org, "", "1;Kari Berg;berg@example.org;Bergen", "2", "7;Tor Vik;vik@example.org").
		Want("updated", 2, "unchanged", 1, "rows.0.changes.*.field", Codes("name", "email", "chapter"), "rows.2.user_id", first.Text("rows.4.user_id"))
	person(org, second, 0).Want("id", kari.Text("id"), "member_number", "001", "postal_address", "Storgata 1", "version", 2)
	if report, err := s.Audit.Verify(t.Context(), audit.Verification{}); err != nil || !report.Intact {
		t.Errorf("the audit trail is not intact: %+v, %v", report, err)
	}
}

func TestEachBadRowIsReportedAndTheRestImported(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	report := imports(t, org, "",
		"1;Kari", "01;Kari igjen", "2;Ola;ola at home;Voss", "3;;per@example.org", "4;Anne;;;Sjef", "5;Tor;;;;8601.11.17948",
		"6;Nils;;;;;;Storgata 1;Oslo", ";Oppdatert i mars", "1,23E+11;Liv",
	).Want("created", 1, "failed", 8, "created_chapters", Codes())
	for i, code := range strings.Fields("duplicate_row invalid_email required invalid_choice invalid_account_number unreadable_row required register_cell") {
		report.Want(fmt.Sprintf("rows.%d.errors.*.code", i+1), Codes(code))
	}
	for _, query := range []string{"?dry_run", "?dry_run=yes"} {
		send(org, query, "9;Åse").Is(http.StatusUnprocessableEntity).Want("errors.0.field", "dry_run")
	}
}

func TestARowIsNeverPairedByGuessing(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	add(org, Object{"name": "Kari Lien", "email": "lien@example.org"})
	add(org, Object{"name": "Per Moen", "email": "moen@example.org", "member_number": "5"})
	add(org, Object{"name": "Liv Dahl", "email": "dahl@example.org"})
	add(org, Object{"name": "Nils Berg"})
	renamed := add(org, Object{"name": "Anne", "email": "anne@example.org"})
	imports(t, org, "",
		"1;Kari M. Lien;lien@example.org", "2;Ola Lien;lien@example.org", "6;Per Moen;moen@example.org", ";Liv Dahl;;Voss",
		"3;Anne Vik;anne@example.org", "7;Siri Moen;moen@example.org", "8;Nils Berg",
	).Want("rows.*.outcome", Codes("failed", "failed", "failed", "failed", "updated", "created", "created"), "rows.3.errors.0.code", "ambiguous_member",
		"rows.4.user_id", renamed, "rows.4.warnings.0.code", "matched_by_email", "rows.6.warnings.0.code", "same_name")
}

func TestChaptersWithOneNameAreToldApartByRegion(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	imports(t, org, "", "1;Kari;;Nes;;;Akershus", "2;Ola;;Nes;;;Buskerud", "3;Per;;Nes", "4;Liv;;Oslo;;;Oslo", "5;Tor;;Frogner;;;Oslo").
		Want("created_chapters", Codes("Akershus", "Nes", "Buskerud", "Nes", "Oslo", "Oslo", "Frogner"), "failed", 1, "rows.2.errors.0.code", "ambiguous_chapter")
	send(org, "", "2;Ola;;Nes").Want("unchanged", 1)
}

func TestNobodyIsPromotedWithoutBeingAsked(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	mentor := org.Mentor()
	rows := []string{
		"1;Kari;;Voss;Koordinator", "2;Ola;;;Koordinator", "3;Per;;Voss;Administrator",
		"4;;" + mentor.Email + ";Voss;Koordinator", "5;;" + org.Admin.Email + ";;Likeperson",
	}
	report := imports(t, org, "", rows...).Want("rows.1.warnings.0.code", "scope_empty", "rows.3.warnings.0.code", "role_kept")
	ownChapter := Codes(person(org, report, 0).Text("chapter_id"))
	person(org, report, 0).Want("role", "coordinator", "scope_chapter_ids", ownChapter)
	person(org, report, 1).Want("role", "coordinator", "scope_chapter_ids", Codes())
	person(org, report, 2).Want("role", "peer_mentor")
	person(org, report, 3).Want("role", "peer_mentor")

	imports(t, org, "change_roles=true", rows...).Want("updated", 2)
	person(org, report, 2).Want("role", "org_admin")
	person(org, report, 3).Want("role", "coordinator", "scope_chapter_ids", ownChapter)
	person(org, report, 4).Want("role", "org_admin")

	imports(t, org, "change_roles=true", "1;Kari;;Bergen;Koordinator", "4;;;;Likeperson").Want("rows.0.warnings.0.code", "scope_kept")
	person(org, report, 0).Want("scope_chapter_ids", ownChapter)
	person(org, report, 3).Want("role", "peer_mentor", "scope_chapter_ids", nil)
}

func TestNobodyIsDeactivatedWithoutBeingAsked(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	org.User(domain.RoleSupport) // has no member number
	imports(t, org, "", "1;Kari", "2;Ola", "3;;"+org.Admin.Email)
	imports(t, org, "", "1;Kari").Want("deactivated", 0)
	imports(t, org, "deactivate_missing=true", "1;Kari", "2,00E+00;Ola").Want("deactivated", 0, "notes.0.code", "nobody_deactivated")
	imports(t, org, "deactivate_missing=true", "1;Kari;not an address").Want("deactivated", 1)
	imports(t, org, "", "2;Ola").Want("unchanged", 1, "rows.0.warnings.0.code", "member_inactive")
	org.Admin.Get("/v1/users?is_active=false").Want("items.*.name", Codes("Ola"))
}

func TestAnAccountIsNeverShownWholeAndIsNeverReplaced(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	kari := org.Mentor()
	kari.Put("/v1/users/"+kari.UserID.String()+"/bank-account", Object{"account_number": "12345678903"}).OK()
	ola := person(org, imports(t, org, "", "2;Ola;;;;"), 0)
	org.Admin.Put("/v1/users/"+ola.Text("id")+"/bank-account", Object{"account_number": "12345678903"}).OK()
	imports(t, org, "", "4;Eva;;;;")
	report := imports(t, org, "", "1;;"+kari.Email+";;;86011117947", "2;Ola;;;;86011117947", "4;Eva;;;;NO93 8601 1117 947", "3;Per;8601.11.17947;;86011117947").
		Want("rows.0.warnings.0.code", "account_kept", "rows.1.warnings.0.code", "account_kept", "rows.2.changes.0.after", "*******7947")
	for row, want := range []string{"12345678903", "12345678903", "86011117947"} {
		org.Admin.Get("/v1/users/"+person(org, report, row).Text("id")+"/bank-account").Want("account_number", want)
	}
	seen := strings.NewReplacer(".", "", " ", "").Replace(report.String() + s.Log() + string(org.Admin.Get("/v1/audit").Body))
	if strings.Contains(seen, "86011117947") || strings.Contains(seen, "12345678903") {
		t.Errorf("an account number is whole in the reply, the log or the audit trail: %s", seen)
	}
}

func TestTwoServersImportEachPersonOnce(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	var both sync.WaitGroup
	for _, admin := range []*User{org.Admin, org.Admin.Via(s.Another())} {
		both.Go(func() { send(&Organization{Admin: admin}, "", register(200, "Lien")...).OK().Want("failed", 0) })
	}
	both.Wait()
	if got := s.Query(`SELECT count(*) FROM memberships`); got != "201" {
		t.Errorf("there are %s members", got)
	}
}

// register returns rows in 150 chapters. Couples share an address.
func register(people int, lastName string) (rows []string) {
	account := map[string]string{"Lien": "86011117947", "Berg": "12345678903"}[lastName]
	for i := range people {
		rows = append(rows, fmt.Sprintf("%d;Åse %d %s;%s%d@example.org;Lag %d;Likeperson;%s;Fylke %d;Storgata %d", i+1, i, lastName, lastName, i/2, i%150, account, i%15, i))
	}
	return rows
}

// BenchmarkImport reports the seconds of each request for 20,000 rows.
func BenchmarkImport(b *testing.B) {
	const people = 20_000
	for b.Loop() {
		org := New(b).Organization()
		for _, step := range []struct{ name, query, lastName, count string }{
			{"preview", "?dry_run=true", "Lien", "created"}, {"create", "", "Lien", "created"}, {"repeat", "", "Lien", "unchanged"}, {"update", "", "Berg", "updated"},
		} {
			rows, start := register(people, step.lastName), time.Now()
			send(org, step.query, rows...).OK().Want(step.count, people)
			b.ReportMetric(time.Since(start).Seconds(), step.name+"-s")
		}
	}
}
