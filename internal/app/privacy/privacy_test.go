package privacy_test

import (
	"archive/zip"
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// Each text is in only one kind of place, so that a search of the whole database shows what is left.
const (
	name       = "Gudrun Fjellstad"
	email      = "gudrun.fjellstad@example.org"
	address    = "Bjørkeveien 9"
	account    = "86011117947"
	userAgent  = "GudrunsTelefon"
	inDraft    = "OnlyInADraft"
	inConflict = "OnlyInAConflict"
	inClaim    = "OnlyInAClaim"
	inNotes    = "OnlyInNotes"
)

// A story is a mentor who has left something in every place.
type story struct {
	*Server
	t              *testing.T
	org            *Organization
	mentor         *User
	phone          *Device
	path           string
	paid, rejected Value
	firstChange    Object
	receipt        string
}

func newStory(t *testing.T) *story {
	t.Helper()
	s := &story{Server: New(t), t: t}
	s.org = s.Organization()
	admin := s.org.Admin.Sending("Idempotency-Key", "pay")
	s.mentor = s.org.Mentor().Sending("User-Agent", userAgent)
	s.phone, s.path = s.mentor.Device(), "/v1/users/"+s.mentor.UserID.String()
	s.org.Admin.Patch(s.path, Object{"version": 1, "name": name, "email": email, "postal_address": address}).OK()
	s.mentor.Put(s.path+"/bank-account", Object{"account_number": account}).OK()
	s.mentor.Put("/v1/declarations/"+uuid.NewString(), Object{"signed_name": name}).Is(http.StatusCreated)

	s.receipt = s.mentor.Upload(inClaim)
	offlineID := uuid.NewString()
	s.firstChange = s.phone.Change("submit", offlineID, With(Drive(80), Object{"description": inClaim, "route": inClaim, "receipts": Codes(s.receipt), inClaim: 1}))
	s.phone.Sync(s.firstChange).OK()
	s.paid = s.phone.Pull(offlineID)
	s.org.Admin.OnLatest(s.paid, "decisions", Object{"decision": "approved", "reimbursement_amount": 200, "notes": inClaim, "reviewer_notes": inNotes}).Is(http.StatusCreated)
	s.org.Admin.Post("/v1/exports", nil).Is(http.StatusCreated)
	admin.Pays("Juni", s.paid).Is(http.StatusCreated)
	s.rejected = s.phone.Submit(With(Drive(90), Object{"description": inClaim, "passengers": Codes(inClaim)}))
	s.org.Admin.OnLatest(s.rejected, "decisions", Object{"decision": "rejected", "rejection_reason": inClaim}).Is(http.StatusCreated)

	s.phone.Draft(With(Outlay("parking", 150), Object{"description": inDraft, "receipts": Codes(s.mentor.Upload(inDraft)), inDraft: "a\x00b"}))
	s.phone.Push("save", offlineID, Object{"distance_km": 81, "route": inConflict}).Want("outcome", "conflict")
	unreadable := s.phone.Push("save", uuid.NewString(), Drive(inConflict)).Text("conflict_id")
	s.org.Admin.Sending("Idempotency-Key", "resolve").Post("/v1/conflicts/"+unreadable+"/resolution", Object{"choice": "keep_server", "note": inConflict}).OK()
	return s
}

// tablesWith returns the tables that contain the text, also as bytes.
func (s *story) tablesWith(text string) string {
	return s.Query(`SELECT coalesce(string_agg(relname, ' ' ORDER BY relname), '') FROM pg_class
		WHERE relnamespace = 'public'::regnamespace AND CASE WHEN relkind IN ('r', 'p') AND NOT relispartition THEN
			query_to_xml(format('SELECT 1 AS found FROM %I t WHERE strpos(t::text, %L) + strpos(t::text, %L) > 0',
				relname, $1::text, encode(convert_to($1, 'UTF8'), 'hex')), false, false, '')::text LIKE '%<found>%' END`, text)
}

// removes checks that the database has each text before the step, and nowhere after it.
func (s *story) removes(step func(), texts ...string) {
	s.t.Helper()
	for _, text := range texts {
		if s.tablesWith(text) == "" {
			s.t.Errorf("%q is not in the database to begin with", text)
		}
	}
	step()
	s.wantGone(texts...)
}

func (s *story) wantGone(texts ...string) {
	s.t.Helper()
	for _, text := range texts {
		if tables := s.tablesWith(text); tables != "" {
			s.t.Errorf("%q is still in %s", text, tables)
		}
	}
}

func (s *story) verify(since *audit.Checkpoint) *audit.Report {
	s.t.Helper()
	report, err := s.Audit.Verify(s.t.Context(), audit.Verification{Since: since})
	if err != nil {
		s.t.Fatal(err)
	}
	return report
}

// intact verifies the trail, and returns its checkpoint as it is read back from text.
func (s *story) intact(since *audit.Checkpoint) *audit.Checkpoint {
	s.t.Helper()
	report := s.verify(since)
	if !report.Intact {
		s.t.Fatalf("false alarm: %v", report.Findings)
	}
	checkpoint, err := audit.ReadCheckpoint(strings.NewReader(report.Checkpoint.String()))
	if err != nil {
		s.t.Fatal(err)
	}
	return checkpoint
}

func (s *story) download(by *User) map[string]string {
	s.t.Helper()
	body := by.Get(s.path + "/data").OK().Body
	archive, err := zip.NewReader(bytes.NewReader(body), int64(len(body)))
	if err != nil {
		s.t.Fatal(err)
	}
	files := map[string]string{}
	for _, file := range archive.File {
		reader, err := file.Open()
		if err != nil {
			s.t.Fatal(err)
		}
		content, err := io.ReadAll(reader)
		if err != nil {
			s.t.Fatal(err)
		}
		files[file.Name] = string(content)
	}
	return files
}

func TestADownloadHasTheRuleThatApprovedAClaim(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	s.mentor.Device().Submit(Drive(11))
	files := s.download(s.mentor)
	for _, file := range []string{"decisions.json", "history.json"} {
		if !strings.Contains(files[file], "km_threshold") {
			t.Errorf("%s lacks the rule: %s", file, files[file])
		}
	}
}

func TestAPersonDownloadsEverythingAboutThemAndNothingElse(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	other := s.org.Mentor()
	other.Device().Submit(With(Drive(80), Object{"description": "SomeoneElse", "receipts": Codes(other.Upload("SomeoneElse"))}))

	files := s.download(s.mentor)
	for file, text := range map[string]string{
		"person": address, "bank_account": account, "claims": inDraft, "decisions": inClaim, "vouchers": name, "payments": "Juni",
		"conflicts": inConflict, "devices": userAgent, "declarations": name, "history": "token.created", "actions": "bank_account.created",
	} {
		if !strings.Contains(Parse(t, []byte(files[file+".json"])).String(), text) {
			t.Errorf("%s.json lacks %q: %s", file, text, files[file+".json"])
		}
	}
	receipts := 0
	_, receipt := Receipt(inClaim)
	for file, content := range files {
		if strings.HasPrefix(file, "receipts/"+s.receipt+".") && content == string(receipt) {
			receipts++
		}
		for _, hidden := range []string{"SomeoneElse", other.UserID.String(), inNotes, `"hash"`, `"salt"`} {
			if strings.Contains(content, hidden) {
				t.Errorf("%s contains %s", file, hidden)
			}
		}
	}
	if receipts != 1 {
		t.Errorf("the receipt is there %d times", receipts)
	}
	if !strings.Contains(s.download(s.org.Admin)["reviewer_notes.json"], inNotes) {
		t.Error("an admin's copy lacks the reviewers' notes")
	}
	other.Get(s.path + "/data").Is(http.StatusNotFound)
	s.org.User(domain.RoleCoordinator).Get(s.path + "/data").Is(http.StatusForbidden)
}

func TestAnErasureRemovesWhatTheLawDoesNotRequire(t *testing.T) {
	t.Parallel()
	s := newStory(t)
	checkpoint := s.intact(nil)
	s.removes(func() {
		s.org.Admin.Sending("Idempotency-Key", "erase").Post(s.path+"/erasure", nil).OK().
			Want("drafts", 1, "conflicts", 2, "devices", 1, "claims_kept", 2, "claims_kept_until", "2031-12-31", "name_kept_until", "2031-12-31")
	}, inDraft, inConflict, address, account, "*7947", userAgent)
	if tables := s.tablesWith(email); tables != "vouchers" {
		t.Errorf("the address is in %q, but only a booked voucher may keep it", tables)
	}
	s.intact(checkpoint)
	s.mentor.Get("/v1/me").Is(http.StatusUnauthorized)
	s.org.Admin.Get("/v1/expenses/"+s.paid.Text("id")).OK().Want("description", inClaim, "sync_status", "synced")
	s.org.Admin.Get("/v1/expenses/" + s.paid.Text("id") + "/history").OK()
	s.org.Admin.Get("/v1/receipts/" + s.receipt).OK()
	s.org.Admin.Post(s.path+"/erasure", nil).OK().Want("drafts", 0, "claims_kept", 2)

	// The dates in the reply are true also though the organization has no retention period.
	s.redactAt("2031-12-31T22:59:00Z", 0)
	s.removes(func() { s.redactAt("2031-12-31T23:00:00Z", 3) }, name, email, inClaim, inNotes)
	s.org.Admin.Get(s.path+"/erasure").OK().Want("claims_kept", 0, "name_kept_until", nil)
	s.intact(checkpoint)
}

func TestAPersonWithNoClaimsLosesTheNameAtOnceAndCanComeBack(t *testing.T) {
	t.Parallel()
	s := &story{Server: New(t), t: t}
	admin := s.Organization().Admin
	person := Object{"name": name, "email": email, "role": "support", "member_number": "M-4711"}
	path := "/v1/users/" + admin.Sending("Idempotency-Key", "add").Post("/v1/users", person).Is(http.StatusCreated).Text("id")
	s.removes(func() { admin.Post(path+"/erasure", nil).OK().Want("name_kept_until", nil) }, name, email, "M-4711")
	s.intact(nil)
	admin.Patch(path, Object{"version": admin.Get(path).Int("version"), "name": name, "is_active": true}).OK()
	admin.Get(path+"/erasure").OK().Want("erased_at", nil)
	s.intact(nil)
}

func TestAnErasureWaitsForDecisionsAndPayments(t *testing.T) {
	t.Parallel()
	org := Shared(t).Organization()
	mentor, reviewer := org.Mentor(), org.User(domain.RoleCoordinator)
	erase := func(person *User) *Response {
		return org.Admin.Post("/v1/users/"+person.UserID.String()+"/erasure", nil)
	}
	claim := mentor.Device().Submit(Drive(80))
	erase(mentor).Refused(http.StatusConflict, "claims_waiting")
	reviewer.Approves(claim)
	erase(mentor).Refused(http.StatusConflict, "money_owed")
	org.Admin.Pays("Juni", claim).Is(http.StatusCreated)
	org.Admin.Corrects(claim, "100").Is(http.StatusCreated)
	erase(mentor).Refused(http.StatusConflict, "money_owed")
	org.Admin.Post("/v1/payments", Object{"expense_ids": Codes(claim.Text("id")), "reference": "Retur", "settle_differences": true}).Is(http.StatusCreated)
	erase(mentor).OK()

	erase(reviewer).OK().Want("claims_kept", 0, "name_kept_until", "2031-12-31")
	erase(org.Admin).Refused(http.StatusUnprocessableEntity, "last_admin")
}
