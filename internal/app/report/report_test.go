package report_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func on(date string, fields Object) Object { return With(fields, Object{"expense_date": date}) }

func mentorNamed(org *Organization, name string) *Device {
	mentor := org.Mentor()
	org.Admin.Patch("/v1/users/"+mentor.UserID.String(), Object{"version": 1, "name": name}).OK()
	return mentor.Device()
}

// aYear returns an organization whose three mentors have claims around 2026.
func aYear(t *testing.T) (*Server, *Organization) {
	t.Helper()
	s := New(t)
	org := s.Organization()
	admin, aase, ola, odd := org.Admin, mentorNamed(org, "Åse Lien"), mentorNamed(org, "Ola Berg"), mentorNamed(org, "=1+1")
	lastYear := aase.Submit(on("2025-12-31T22:59:59Z", Drive(40)))
	aase.Submit(on("2025-12-31T23:30:00Z", Drive("3.075")))
	aase.Submit(on("2026-03-01", Drive(10)))
	ola.Submit(on("2026-03-31T21:59:59Z", Drive(20)))
	odd.Submit(on("2026-03-03", Drive(2)))
	zeroed := odd.Submit(on("2026-03-31T22:00:00Z", Drive(30)))
	s.Organization().Mentor().Device().Submit(Drive(49))
	s.Settle()

	admin.OnLatest(ola.Submit(on("2026-03-02", With(Outlay("toll", "90"), Object{"distance_km": 7}))), "decisions",
		Object{"decision": "approved", "reimbursement_amount": "45.50"}).Is(http.StatusCreated)
	ola.User.Put("/v1/declarations/"+uuid.NewString(), Object{"signed_name": "Ola Berg"}).Is(http.StatusCreated)
	honorarium := ola.Submit(on("2026-05-17", Outlay("driver_honorarium", "500")))
	admin.Approves(honorarium)
	admin.Pays("R1", lastYear).Is(http.StatusCreated)
	admin.Post("/v1/exports", nil).Is(http.StatusCreated)
	admin.Corrects(zeroed, "0").Is(http.StatusCreated)

	s.Clock.Set(time.Date(2026, 12, 31, 23, 30, 0, 0, time.UTC))
	admin.Pays("R2", honorarium).Is(http.StatusCreated)
	return s, org
}

func TestBufdirSumsAYearByLocalDay(t *testing.T) {
	t.Parallel()
	_, org := aYear(t)
	coordinator := org.User(domain.RoleCoordinator)
	coordinator.Get("/v1/reports/bufdir?year=2026").OK().Want(
		"year", 2026, "total_nok", "668.28", "claims", 6, "distance_km", "35.08", "mentors", 3,
		"categories.*.total_nok", Codes("122.78", "45.50", "0.00", "0.00", "500.00", "0.00"),
		"months.*.claims", []int{1, 0, 4, 0, 1, 0, 0, 0, 0, 0, 0, 0}, "months.2.mentors", 3,
		"rows.*.month", []int{1, 3, 3, 5}, "rows.*.category", Codes("mileage", "mileage", "toll", "honorarium"),
		"rows.*.total_nok", Codes("10.78", "112.00", "45.50", "500.00"), "rows.*.distance_km", Codes("3.08", "32.00", "0.00", "0.00"))
	coordinator.Get("/v1/reports/bufdir?year=2025").OK().Want("total_nok", "140.00")
	coordinator.Get("/v1/reports/bufdir").OK().Want("year", 2027, "total_nok", "0.00", "rows.#", 0, "months.#", 12)

	coordinator.Get("/v1/reports/bufdir?year=2026&format=xlsx").Sheet().Want("#", 23, "0.Kilometres", "3.08", "22.Total (kr)", "668.28")
	coordinator.Header.Set("Accept-Language", "nb")
	file := coordinator.Get("/v1/reports/bufdir?year=2026&format=csv")
	file.Sheet().Want("0.Kategori", "Kjøregodtgjørelse", "0.Kilometer", "3,08", "22.Måned", "Hele året", "22.Sum (kr)", "668,28")
	if name := file.Header.Get("Content-Disposition"); name != `attachment; filename="bufdir-2026.csv"` {
		t.Errorf("the file comes as %s", name)
	}

	org.User(domain.RoleSupport).Get("/v1/reports/bufdir").Refused(http.StatusForbidden, "forbidden")
	for query, code := range map[string]string{"year=26": "invalid_year", "year=10000": "invalid_year", "year=last": "invalid_number", "format=pdf": "invalid_choice"} {
		coordinator.Get("/v1/reports/bufdir?"+query).Refused(http.StatusUnprocessableEntity, code)
	}
}

func TestEachPersonsYearKeepsHonorariumApart(t *testing.T) {
	t.Parallel()
	_, org := aYear(t)
	org.Admin.Get("/v1/reports/people?year=2026").OK().Want(
		"people.*.name", Codes("=1+1", "Ola Berg", "Åse Lien"), "people.*.claims", []int{1, 3, 2},
		"people.*.mileage_nok", Codes("7.00", "70.00", "45.78"), "people.1.outlays_nok", "45.50", "people.1.honorarium_nok", "500.00",
		"people.1.total_nok", "615.50", "people.*.paid_expenses_nok", Codes("0.00", "0.00", "140.00"), "people.1.paid_honorarium_nok", "0.00")
	org.Admin.Get("/v1/reports/people?year=2027").OK().Want("people.*.paid_honorarium_nok", Codes("500.00"), "people.0.claims", 0)
	org.Admin.Get("/v1/reports/people?year=2020").OK().Want("people", Codes())

	org.Admin.Get("/v1/reports/people?year=2026&format=csv").Sheet().Want("0.Name", "'=1+1", "1.Honorarium (kr)", "500,00")
	org.Admin.Get("/v1/reports/people?year=2026&format=xlsx").Sheet().Want("0.Name", "=1+1", "1.Honorarium (kr)", "500.00")
	org.User(domain.RoleCoordinator).Get("/v1/reports/people").Refused(http.StatusForbidden, "forbidden")
}

func TestThePagesOfPeopleAddUpToTheReport(t *testing.T) {
	t.Parallel()
	s, org := aYear(t)
	admin := domain.Actor{OrganizationID: org.ID, UserID: org.Admin.UserID, Role: domain.RoleOrgAdmin}
	for _, year := range []string{"2026", "2027"} { // In 2027 there is only a payment.
		var paged []domain.PersonTotal
		for cursor := new(""); cursor != nil; {
			page, err := s.Reports.PeoplePage(t.Context(), admin, year, domain.PageRequest{Cursor: *cursor, Limit: 2})
			if err != nil {
				t.Fatal(err)
			}
			paged, cursor = append(paged, page.Items...), page.NextCursor
		}
		whole, err := s.Reports.People(t.Context(), admin, year)
		if err != nil || paged == nil || fmt.Sprint(paged) != fmt.Sprint(whole.People) {
			t.Errorf("%s: the pages have %v, and the report %v (%v)", year, paged, whole.People, err)
		}
	}
}

func TestPeopleAreNearALimitByWhatWasApprovedOrByWhatWasPaid(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	approve := func(name, date string, kilometres ...int) (claims []Value) {
		phone := mentorNamed(org, name)
		for _, km := range kilometres {
			claims = append(claims, phone.Submit(on(date, Drive(km))))
			org.Admin.Approves(claims[len(claims)-1])
		}
		return claims
	}
	approve("Approved", "2026-03-01", 1200, 1100) // 8,050 kr
	approve("Below", "2026-03-01", 1200, 1085)
	org.Admin.Pays("R1", approve("Paid", "2025-12-30", 1200, 1100)...).Is(http.StatusCreated)

	admin := domain.Actor{OrganizationID: org.ID, UserID: org.Admin.UserID, Role: domain.RoleOrgAdmin}
	for year, want := range map[string]string{"2025": "[Paid]", "2026": "[Approved Paid]", "2024": "[]"} {
		report, err := s.Reports.PeopleNearLimits(t.Context(), admin, year)
		var names []string
		for _, person := range report.People {
			names = append(names, person.Name)
		}
		if err != nil || fmt.Sprint(names) != want {
			t.Errorf("%s: got %v, want %s (%v)", year, names, want, err)
		}
	}
}

func TestOnlyADecisionChangesTheAmountInReports(t *testing.T) {
	t.Parallel()
	s := New(t)
	org := s.Organization()
	claim := org.Mentor().Device().Submit(Outlay("toll", "90"))
	for _, amount := range []string{"45.00", "90.00", "30.00"} {
		org.Admin.Unlocks(claim) // The first is refused, since the claim is still in review.
		org.Admin.OnLatest(claim, "decisions", Object{"decision": "approved", "reimbursement_amount": amount}).Is(http.StatusCreated)
		org.Admin.Get("/v1/reports/bufdir").OK().Want("total_nok", amount)
	}
	if _, err := s.DB().ExecContext(t.Context(), `UPDATE expenses SET reduced_amount_nok = 80`); err == nil {
		t.Error("SQL changed the reported amount without a decision")
	}
}
