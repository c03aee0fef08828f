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
	if url := os.Getenv(doomedDatabase); url != "" {
		forwardUntilKilled(url)
	}
	pgtest.Main(m)
}

const secretEnv = "BOOKS_SECRET"

// standIns starts each system that an organization can be connected to.
var standIns = map[string]func(testing.TB) *bookstest.StandIn{
	"xledger": bookstest.Xledger, "dynamics": bookstest.Dynamics, "webhook": bookstest.Webhook,
}

// A treasury is an organization with a server of its own, since jobs and clocks reach every organization.
type treasury struct {
	*Server
	t     testing.TB
	org   *Organization
	admin *User
	phone *Device
	books *bookstest.StandIn
}

func newTreasury(t testing.TB) *treasury {
	t.Helper()
	s := New(t)
	equip(s.Accounting, s.Clock)
	org := s.Organization()
	return &treasury{Server: s, t: t, org: org, admin: org.Admin, phone: org.Mentor().Device()}
}

// equip gives a server the stand-ins' secret, and lets its waits pass on the test's clock.
func equip(service *accounting.Service, clock *Clock) {
	service.Getenv = func(name string) string { return map[string]string{secretEnv: bookstest.Secret}[name] }
	service.After = func(wait time.Duration) <-chan time.Time {
		passed := make(chan time.Time, 1)
		passed <- clock.Advance(wait)
		return passed
	}
}

// inEachSystem tells one story of an organization that is connected, once for each system.
func inEachSystem(t *testing.T, story func(*testing.T, *treasury)) {
	t.Parallel()
	for name, start := range standIns {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			story(t, newTreasury(t).connect(start(t)))
		})
	}
}

func (tr *treasury) connect(books *bookstest.StandIn) *treasury {
	tr.t.Helper()
	tr.books = books
	tr.setDestination(destinationAt(tr.org, books))
	return tr
}

func destinationAt(org *Organization, books *bookstest.StandIn) domain.Destination {
	d := domain.Destination{OrganizationID: org.ID, System: books.System, URL: books.URL, SecretEnv: secretEnv, TokenURL: books.TokenURL}
	if books.TokenURL != "" {
		d.ClientID = bookstest.ClientID
	}
	return d
}

func (tr *treasury) setDestination(d domain.Destination) {
	tr.t.Helper()
	if _, err := tr.Accounting.SetDestination(tr.t.Context(), d); err != nil {
		tr.t.Fatal(err)
	}
}

func (tr *treasury) useFiles() {
	tr.t.Helper()
	tr.setDestination(domain.Destination{OrganizationID: tr.org.ID, System: "file"})
}

// approved is a parking claim that an admin has approved.
func (tr *treasury) approved(amount string) Value {
	tr.t.Helper()
	return tr.approvedAs(Outlay("parking", amount))
}

func (tr *treasury) approvedAs(fields Object) Value {
	tr.t.Helper()
	claim := tr.phone.Submit(fields)
	tr.admin.Approves(claim)
	return claim
}

func (tr *treasury) forward() jobs.Result {
	tr.t.Helper()
	return tr.RunJob("forward")
}

// forwardAfter lets time pass first.
func (tr *treasury) forwardAfter(wait time.Duration) jobs.Result {
	tr.t.Helper()
	tr.Clock.Advance(wait)
	return tr.forward()
}

// forwardAll runs the job hourly until no voucher waits.
func (tr *treasury) forwardAll() {
	tr.t.Helper()
	for range 40 {
		if tr.forwardAfter(time.Hour); tr.standing().Int("waiting") == 0 {
			return
		}
	}
	tr.t.Fatalf("vouchers still wait: %.2000s", tr.admin.Get("/v1/vouchers?status=waiting"))
}

func (tr *treasury) standing() Value {
	tr.t.Helper()
	return tr.admin.Get("/v1/accounting").OK().Value
}

func keyOf(claim Value, correction int) string {
	return domain.VoucherKey(uuid.MustParse(claim.Text("offline_id")), correction)
}

func voucherPath(claim Value) string { return "/v1/vouchers/" + keyOf(claim, 0) }

func (tr *treasury) voucher(claim Value) Value {
	tr.t.Helper()
	return tr.admin.Get(voucherPath(claim)).OK().Value
}

func (tr *treasury) setMetadata(typeCode string, metadata Object) {
	tr.t.Helper()
	for _, expenseType := range tr.admin.Get("/v1/expense-types").OK().List("items") {
		if expenseType.Text("code") == typeCode {
			tr.admin.Patch("/v1/expense-types/"+expenseType.Text("id"), Object{"version": expenseType.Int("version"), "metadata": metadata}).OK()
		}
	}
}

// export makes a batch, and gives it with the rows of its CSV file.
func (tr *treasury) export() (batch, rows Value) {
	tr.t.Helper()
	batch = tr.admin.Post("/v1/exports", nil).Is(http.StatusCreated).Value
	return batch, tr.admin.Get("/v1/exports/" + batch.Text("id") + "/file").Sheet()
}

// submitDrives submits many claims that the preset's rule approves, spread over some mentors, and gives their sum in øre.
func (tr *treasury) submitDrives(mentors, each int) (totalOre int) {
	tr.t.Helper()
	for mentor := range mentors {
		phone := tr.org.Mentor().Device()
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

// drives also lets their approvals become final.
func (tr *treasury) drives(mentors, each int) int {
	tr.t.Helper()
	totalOre := tr.submitDrives(mentors, each)
	if settled := tr.Settle(); settled != mentors*each {
		tr.t.Fatalf("%d claims were settled, want %d", settled, mentors*each)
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
