package accounting_test

import (
	"fmt"
	"net/http"
	"os"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/accounting"
	"github.com/utlegg/utlegg/internal/app/jobs"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) {
	if url := os.Getenv(victimDatabase); url != "" {
		forwardUntilKilled(url)
	}
	pgtest.Main(m)
}

const secretEnv = "BOOKS_SECRET"

// standIns starts each system that an organization can be connected to.
var standIns = map[string]func(testing.TB) *bookstest.StandIn{
	"xledger": bookstest.Xledger, "dynamics": bookstest.Dynamics, "webhook": bookstest.Webhook,
}

// A fixture is an organization with a server of its own, since jobs and clocks reach every organization.
type fixture struct {
	*Server
	t     testing.TB
	org   *Organization
	admin *User
	phone *Device
	books *bookstest.StandIn
}

func newFixture(t testing.TB) *fixture {
	t.Helper()
	s := New(t)
	useTestSecretAndClock(s.Accounting, s.Clock)
	org := s.Organization()
	return &fixture{Server: s, t: t, org: org, admin: org.Admin, phone: org.Mentor().Device()}
}

// useTestSecretAndClock sets the stand-ins' secret, and makes the service's waits advance the test's clock.
func useTestSecretAndClock(service *accounting.Service, clock *Clock) {
	service.Getenv = func(name string) string { return map[string]string{secretEnv: bookstest.Secret}[name] }
	service.After = func(wait time.Duration) <-chan time.Time {
		passed := make(chan time.Time, 1)
		passed <- clock.Advance(wait)
		return passed
	}
}

// inEachSystem runs a test once for each accounting system, with an organization that is connected to it.
func inEachSystem(t *testing.T, test func(*testing.T, *fixture)) {
	t.Parallel()
	for name, start := range standIns {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newFixture(t).connect(start(t)))
		})
	}
}

func (f *fixture) connect(books *bookstest.StandIn) *fixture {
	f.t.Helper()
	f.books = books
	f.setDestination(destinationAt(f.org, books))
	return f
}

func destinationAt(org *Organization, books *bookstest.StandIn) domain.Destination {
	d := domain.Destination{OrganizationID: org.ID, System: books.System, URL: books.URL, SecretEnv: secretEnv, TokenURL: books.TokenURL}
	if books.TokenURL != "" {
		d.ClientID = bookstest.ClientID
	}
	return d
}

func (f *fixture) setDestination(d domain.Destination) {
	f.t.Helper()
	if _, err := f.Accounting.SetDestination(f.t.Context(), d); err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) useFiles() {
	f.t.Helper()
	f.setDestination(domain.Destination{OrganizationID: f.org.ID, System: "file"})
}

// approved is a parking claim that an admin has approved.
func (f *fixture) approved(amount string) Value {
	f.t.Helper()
	return f.approvedAs(Outlay("parking", amount))
}

func (f *fixture) approvedAs(fields Object) Value {
	f.t.Helper()
	claim := f.phone.Submit(fields)
	f.admin.Approves(claim)
	return claim
}

func (f *fixture) forward() jobs.Result {
	f.t.Helper()
	return f.RunJob("forward")
}

// forwardAfter lets time pass first.
func (f *fixture) forwardAfter(wait time.Duration) jobs.Result {
	f.t.Helper()
	f.Clock.Advance(wait)
	return f.forward()
}

// forwardAll runs the job hourly until no voucher waits.
func (f *fixture) forwardAll() {
	f.t.Helper()
	for range 40 {
		f.forwardAfter(time.Hour)
		if f.outboxStatus().Int("waiting") == 0 {
			return
		}
	}
	f.t.Fatalf("vouchers still wait: %.2000s", f.admin.Get("/v1/vouchers?status=waiting"))
}

func (f *fixture) outboxStatus() Value {
	f.t.Helper()
	return f.admin.Get("/v1/accounting").OK().Value
}

func keyOf(claim Value, correction int) string {
	return domain.VoucherKey(uuid.MustParse(claim.Text("offline_id")), correction)
}

func voucherPath(claim Value) string { return "/v1/vouchers/" + keyOf(claim, 0) }

func (f *fixture) voucher(claim Value) Value {
	f.t.Helper()
	return f.admin.Get(voucherPath(claim)).OK().Value
}

func (f *fixture) setMetadata(typeCode string, metadata Object) {
	f.t.Helper()
	for _, expenseType := range f.admin.Get("/v1/expense-types").OK().List("items") {
		if expenseType.Text("code") == typeCode {
			f.admin.Patch("/v1/expense-types/"+expenseType.Text("id"), Object{"version": expenseType.Int("version"), "metadata": metadata}).OK()
		}
	}
}

// export makes an export, and returns it with the rows of its CSV file.
func (f *fixture) export() (batch, rows Value) {
	f.t.Helper()
	batch = f.admin.Post("/v1/exports", nil).Is(http.StatusCreated).Value
	return batch, f.admin.Get("/v1/exports/" + batch.Text("id") + "/file").Sheet()
}

// submitDrives submits claims that the preset's rule approves, spread over some mentors, and returns their sum in øre.
func (f *fixture) submitDrives(mentors, each int) (totalOre int) {
	f.t.Helper()
	for mentor := range mentors {
		phone := f.org.Mentor().Device()
		changes := make([]any, each)
		for i := range changes {
			hundredthsKm := 100 + (mentor*each+i)*37%4800
			totalOre += (hundredthsKm*350 + 50) / 100
			changes[i] = phone.Change("submit", uuid.NewString(), Drive(hundredths(hundredthsKm)))
		}
		phone.Sync(changes...)
	}
	return totalOre
}

// drives is submitDrives, and also lets the approvals become final.
func (f *fixture) drives(mentors, each int) int {
	f.t.Helper()
	totalOre := f.submitDrives(mentors, each)
	if settled := f.Settle(); settled != mentors*each {
		f.t.Fatalf("%d claims were settled, want %d", settled, mentors*each)
	}
	return totalOre
}

func hundredths(n int) string { return fmt.Sprintf("%d.%02d", n/100, n%100) }

func want[T comparable](t *testing.T, what string, got, wanted T) {
	t.Helper()
	if got != wanted {
		t.Errorf("%s: got %+v, want %+v", what, got, wanted)
	}
}
