package travelclaim_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pdftest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func pathOf(claim Value) string { return "/v1/expenses/" + claim.Text("id") + "/voucher" }

func read(t *testing.T, reader *User, claim Value) *pdftest.Document {
	t.Helper()
	return pdftest.Read(t, reader.Get(pathOf(claim)).OK().Body)
}

func upload(owner *User, file []byte) string {
	digest := fmt.Sprintf("%x", sha256.Sum256(file))
	owner.Put("/v1/receipts/"+digest, file).Is(http.StatusCreated)
	return digest
}

func trip(km int) Object {
	return With(Drive(km), Object{"description": "Hjemmebesøk", "route": "Kárášjohka – Šuoššjávri og tilbake"})
}

func TestATravelClaimHasWhatTheRegulationListsInBothLanguages(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	mentor := org.User(domain.RolePeerMentor, "name", "Áile Sárá Bæivi", "postal_address", "Ávjovárgeaidnu 5\n9730 Karasjok", "member_number", "0042")
	claim := mentor.Device().Submit(trip(40))
	rule := claim.Text("auto_approval_rule_snapshot.rule_name")

	reply := mentor.Get(pathOf(claim)).OK()
	if reply.Header.Get("Content-Type") != "application/pdf" || !strings.HasPrefix(reply.Header.Get("Content-Disposition"), "attachment") {
		t.Error(reply.Header)
	}
	pdftest.Read(t, reply.Body).Says(
		"Name Áile Sárá Bæivi", "Postal address Ávjovárgeaidnu 5 9730 Karasjok", "Member number 0042", "Departure and return 1 June 2026",
		"Purpose and event Hjemmebesøk", "Route Kárášjohka – Šuoššjávri og tilbake", "Distance 40.00 km", "Rate 3.50 kr per km", "Approved 140.00 kr",
		"with an API token that "+org.Admin.Name+" made", "Claimant's signature", "Entry 1 for member "+mentor.UserID.String(),
		"140.00 kr approved automatically by the rule “"+rule+"”, version 1.", "limits: below 50.00 km", claim.Text("id"))
	read(t, org.Admin.Sending("Accept-Language", "nb"), claim).Says(
		"Reiseregning", "Avreise og hjemkomst 01.06.2026", "Kjørelengde 40,00 km", "Sats 3,50 kr per km", "Godkjent 140,00 kr", "under 50,00 km",
	).Lacks("travel_claim")
}

func TestPassengersAreNamedAndTheAmountIsSplitForTax(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	phone := org.Mentor().Device()
	read(t, org.Admin, phone.Submit(trip(10))).Says("Taxable part None is booked").Lacks("Passengers", "Tax-free part")

	org.Admin.Patch("/v1/organization", Object{"version": org.Admin.Get("/v1/organization").Int("version"), "organization_number": "999999999"}).OK()
	org.Admin.Post("/v1/rates", Object{
		"valid_from": "2026-01-01", "rate_per_km": "5.30", "passenger_rate_per_km": "1.00", "tax_free_rate_per_km": "3.50",
	}).Is(http.StatusCreated)
	claim := phone.Submit(With(trip(80), Object{"passengers": Codes("Máret Ŋ. Eira", "Ola Øien")}))
	org.Admin.Approves(claim)
	read(t, org.Admin, claim).Says("organization number 999999999", "Passengers Máret Ŋ. Eira Ola Øien", "Rate for each passenger 1.00 kr per km",
		"Tax-free rate 3.50 kr per km", "Approved 584.00 kr Tax-free part 440.00 kr Taxable part 144.00 kr")
}

func TestATravelClaimKeepsItsBytesUntilItIsCorrected(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	phone, reviewer := org.Mentor().Device(), org.User(domain.RoleCoordinator)
	claim := phone.Submit(trip(80))
	read(t, phone.User, claim).Says("Not approved The claim is waiting", "Postal address Not given")

	reviewer.OnLatest(claim, "decisions", Object{
		"decision": "approved", "reimbursement_amount": 200, "rejection_reason": "Korteste vei", "reviewer_notes": "Internt",
	}).Is(http.StatusCreated)
	approved := org.Admin.Get(pathOf(claim)).OK().Body
	pdftest.Read(t, approved).Says("Claimed 280.00 kr Approved 200.00 kr", "200.00 kr approved by "+reviewer.Name+". Korteste vei").Lacks("Internt")

	phone.Pull(claim.Text("offline_id"))
	phone.Push("save", claim.Text("offline_id"), Object{"description": "Noe annet"}).Want("outcome", "applied")
	org.Admin.Post("/v1/exports", nil).Is(http.StatusCreated)
	org.Admin.Pays("Juni", claim).Is(http.StatusCreated)
	if !bytes.Equal(approved, phone.User.Get(pathOf(claim)).OK().Body) {
		t.Error("a later edit, the export, the payment or the reader changed the file")
	}

	org.Admin.Corrects(claim, "150").Is(http.StatusCreated)
	read(t, reviewer, claim).Says("Approved 150.00 kr", "200.00 kr approved by", "Correction 1: changed to 150.00 kr by "+org.Admin.Name)
}

func TestTheMentorsOwnSignInStandsForTheSignature(t *testing.T) {
	t.Parallel()
	server := New(t)
	org := server.Organization()
	mentor := org.Mentor()
	_, code, _ := strings.Cut(org.Admin.Post("/v1/users/"+mentor.UserID.String()+"/sign-in-links", nil).Text("app_url"), "#invite=")
	mentor.Token = server.Anonymous().Post("/v1/sign-in", Object{"code": code}).Text("token")
	read(t, mentor, mentor.Device().Submit(trip(40))).Says("15 June 2026, 12:00 Submitted electronically by "+mentor.Name, "own sign-in").Lacks("Claimant's signature")
}

func TestAClaimThatStaffEnteredSaysThatTheMentorHasNotSigned(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	mentor, support := org.Mentor(), org.User(domain.RoleSupport)
	claim := support.Post("/v1/users/"+mentor.UserID.String()+"/expenses", Object{"offline_id": uuid.NewString(), "fields": Drive(20)}).Is(http.StatusCreated).Value
	org.Admin.Rejects(claim)
	read(t, mentor, claim).Says("Entered by "+support.Name, "on behalf of "+mentor.Name, "Claimant's signature", "Route Not given",
		"Not approved The claim is rejected.", "Rejected by "+org.Admin.Name).Lacks("stands for the signature")
}

func TestEveryReceiptIsShownOrAttachedAndNamed(t *testing.T) {
	t.Parallel()
	mentor := New(t).Organization().Mentor()
	locked, err := os.ReadFile("../../formats/receiptfile/testdata/password-rc4.pdf")
	if err != nil {
		t.Fatal(err)
	}
	invoice := pdftest.Invoice("Parkering", "Side to")
	phone := mentor.Device()
	digests := []string{upload(mentor, pdftest.Photo(80, 60, 6)), upload(mentor, invoice), upload(mentor, locked), upload(mentor, invoice[:len(invoice)-9])}
	claim := phone.Submit(With(Outlay("parking", 150), Object{"receipts": digests}))
	phone.Push("save", claim.Text("offline_id"), Object{"receipts": append(digests, strings.Repeat("a", 64))}).Want("outcome", "applied")

	pdf := read(t, mentor, claim).Says(
		"Receipt 1 Follows, on 1 page. SHA-256: "+digests[0][:32], "Receipt 2 Follows, on 2 pages.",
		"Receipt 3 The file needs a password. It is attached to this PDF as receipt-3.pdf", "Receipt 4 The file is damaged", "Receipt 5 The file is not on the server.")
	if len(pdf.Photos) != 1 || len(pdf.Attached) != 2 || !bytes.Equal(pdf.Attached[0], locked) || !strings.Contains(pdf.Pages[len(pdf.Pages)-1], "(Side to)") {
		t.Errorf("%d photos, %d attached files and %d pages", len(pdf.Photos), len(pdf.Attached), len(pdf.Pages))
	}
}

func TestATravelClaimIsOnlyForThoseWhoMaySeeTheClaim(t *testing.T) {
	t.Parallel()
	org := New(t).Organization()
	bergen, alta := org.Chapter("Bergen", ""), org.Chapter("Alta", "")
	mentor := org.User(domain.RolePeerMentor, "chapter_id", bergen, "postal_address", "Storgata 1")
	phone := mentor.Device()
	claim := phone.Submit(trip(80))
	inBergen, inAlta := org.Limit(org.User(domain.RoleCoordinator), bergen), org.Limit(org.User(domain.RoleCoordinator), alta)

	read(t, inBergen, claim).Says("Storgata 1", "Chapter Bergen")
	read(t, org.User(domain.RoleAuditor), claim).Says("Storgata 1")
	inAlta.Get(pathOf(claim)).Refused(http.StatusNotFound, "not_found")
	mentor.Get(pathOf(phone.Draft(trip(5)))).Refused(http.StatusConflict, "not_submitted")

	org.Move(mentor, alta)
	read(t, inBergen, claim).Says("Name "+mentor.Name, "Postal address Not shown").Lacks("Storgata")
}
