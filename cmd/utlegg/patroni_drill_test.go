//go:build failover

package main_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/banktest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

const booksSecretName = "BOOKS_SECRET"

// beginOn starts the servers and the load. A request has no timeout in practice, so one that hangs stops the drill.
func beginOn(c *cluster, mayLoseWrites bool) *drill {
	d := &drill{
		t: c.t, postgres: c.url(), loadOptions: loadOptions{pause: 500 * time.Millisecond, mayLoseWrites: mayLoseWrites},
		serverEnv: []string{"UTLEGG_REQUEST_TIMEOUT=1h", booksSecretName + "=" + bookstest.Secret},
	}
	d.begin(d.postgres)
	return d
}

// failOver causes a failure, and returns when the standby is the primary and every device is served by it.
func (d *drill) failOver(failure string, standby *node, cause func()) {
	d.t.Helper()
	began := time.Now()
	cause()
	standby.waitUntil("writable", func() bool { return standby.isTrue(`SELECT NOT pg_is_in_recovery()`) })
	d.t.Logf("%s: the standby was promoted after %.1f s", failure, time.Since(began).Seconds())
	d.awaitService(failure, began)
	d.load.awaitEveryDevice()
	d.servers[0].call(d.adminToken, http.MethodGet, "/v1/accounting", nil).OK().Want("paused", true)
}

func (d *drill) operator(args ...string) result {
	d.t.Helper()
	return finish(d.t, withEnv(utlegg(d.t, append(args, "--json", "--database-url", d.postgres)...), d.serverEnv...)).succeeds()
}

// wantNoErrors checks that the only errors in the servers' logs are one for each failover.
func (d *drill) wantNoErrors(failovers int) {
	d.t.Helper()
	pauses := 0
	for line := range strings.Lines(d.servers[0].log() + "\n" + d.servers[1].log()) {
		if strings.Contains(line, lostWritesLine) {
			pauses++
		} else if strings.Contains(line, `"level":"ERROR"`) {
			d.t.Errorf("a server logged %s", line)
		}
	}
	if pauses != failovers {
		d.t.Errorf("accounting was paused %d times for %d failovers", pauses, failovers)
	}
}

func TestDrillASynchronousStandbyLosesNothing(t *testing.T) {
	c := startCluster(t, true)
	first, second := c.nodes[0], c.nodes[1]
	d := beginOn(c, false)
	rejoin := func(old *node) {
		old.awaitStandby(true)
		d.load.await(batchesBetweenFailures, acknowledged, 0, 1)
		d.operator("accounting", "resume").json().Want("resumed", true)
	}

	d.failOver("kill -9 of the primary", second, first.kill)
	first.boot() // It is first in the URL, and comes back read-only.
	rejoin(first)

	// Its connections stay open and silent. When it wakes, it is still a primary until Patroni notices.
	d.failOver("a frozen primary", first, func() { second.signal(syscall.SIGSTOP) })
	second.signal(syscall.SIGCONT)
	rejoin(second)

	d.failOver("a planned switchover", second, func() { first.switchTo(second) })
	rejoin(first)

	if _, unreachable := d.end(); unreachable > 0 {
		t.Errorf("%d pushes got no answer", unreachable)
	}
	d.wantNoErrors(3)
}

func TestDrillAnAsynchronousStandbyPaysNothingTwice(t *testing.T) {
	c := startCluster(t, false)
	first, second := c.nodes[0], c.nodes[1]
	d := beginOn(c, true)
	m := newMoney(d)
	d.load.await(batchesBetweenFailures, acknowledged, 0, 1)
	m.book()
	m.admin.SendsBankReport(m.pay(m.admin.MakesRun()))

	first.stopReplicating()
	bookedBefore := m.vouchersInBooks()
	d.load.await(batchesBetweenFailures, acknowledged, 0, 1)
	m.book()
	lostRun := m.admin.MakesRun()
	lostDebits, booked := m.pay(lostRun), m.vouchersInBooks()
	d.failOver("kill -9 of a primary whose standby is behind", second, first.kill)

	d.load.stop()
	resent := 0
	for _, device := range d.load.devices {
		resent += len(device.resent)
	}
	t.Logf("lost: %d acknowledged claims, the record of %d vouchers, and a payment file of %s kr", resent, booked-bookedBefore, lostRun.Text("total_nok"))
	m.admin.Get("/v1/payment-runs/" + lostRun.Text("id")).Is(http.StatusNotFound)
	if resent == 0 || booked == bookedBefore {
		t.Fatal("the failover lost too little to prove anything")
	}
	m.wantPaused()

	// The old primary has all that was lost. Patroni rewinds it, and the servers never use it.
	first.boot()
	first.awaitStandby(false)
	claims := d.load.verify(d.servers[1])

	m.followChecklist(lostDebits)
	m.books.Expect(t, claims, amountOf(claims).StringFixed(2))
	m.admin.Get("/v1/payables").OK().Want("items.#", 0)
	for i, device := range d.load.devices {
		if paid, owed := m.paid[banktest.AccountNumber(i+1)], amountOf(len(device.claims)-1); !paid.Equal(owed) {
			t.Errorf("the bank has paid mentor %d %s kr, for claims of %s kr", i, paid, owed)
		}
	}
	d.operator("audit", "verify")
	d.wantNoErrors(1)
	t.Logf("each of %d claims was booked once and paid once", claims)
}

func amountOf(claims int) decimal.Decimal {
	return decimal.RequireFromString(loadClaimNOK).Mul(decimal.NewFromInt(int64(claims)))
}

// money plays the admin, the accounting system and the bank of a drill.
type money struct {
	*drill
	admin *User
	// later is a server whose clock can skip the minutes that a voucher waits after a failover.
	later *Server
	books *bookstest.StandIn
	paid  map[string]decimal.Decimal // by account
}

func newMoney(d *drill) *money {
	d.t.Setenv(booksSecretName, bookstest.Secret)
	m := &money{drill: d, later: On(d.t, d.postgres, &Clock{}), books: bookstest.Dynamics(d.t), paid: map[string]decimal.Decimal{}}
	m.later.Clock.Set(time.Now())
	realServer := m.later.For(d.t)
	realServer.URL = d.servers[0].url
	m.admin = realServer.Anonymous()
	m.admin.Token = d.adminToken
	m.admin.SetsUpBank()
	organization := m.admin.Get("/v1/organization").OK()
	m.admin.Patch("/v1/organization", Object{"version": organization.Int("version"), "override_window_minutes": 0}).OK()
	for i, device := range d.load.devices {
		m.admin.Put("/v1/users/"+device.userID+"/bank-account", Object{"account_number": banktest.AccountNumber(i + 1)}).OK()
	}
	d.operator("accounting", "set", "--org", organization.Text("id"), "--system", "dynamics", "--url", m.books.URL,
		"--token-url", m.books.TokenURL, "--client-id", bookstest.ClientID, "--secret-env", booksSecretName)
	return m
}

// book does now what the servers' jobs do every 15 seconds.
func (m *money) book() {
	m.operator("jobs", "run", "settle")
	m.operator("jobs", "run", "forward").json().Want("failed", 0)
}

func (m *money) vouchersInBooks() int {
	keys := map[string]bool{}
	for _, line := range m.books.Lines() {
		keys[line.Key] = true
	}
	return len(keys)
}

// pay gives a run's file to the bank, and returns the bank's report.
func (m *money) pay(run *Response) (report []byte) {
	file := m.admin.DownloadsRun(run)
	for _, transfer := range file.Transfers {
		m.paid[transfer.Account] = m.paid[transfer.Account].Add(decimal.RequireFromString(transfer.Amount))
	}
	return banktest.Debits(time.Now().UTC().Format(time.DateOnly), file.Transfers...)
}

func (m *money) wantPaused() {
	m.t.Helper()
	sends, _ := m.books.Calls()
	m.operator("jobs", "run", "forward").json().Want("paused", true)
	m.admin.Post("/v1/payment-runs", Object{"execution_date": time.Now().AddDate(0, 0, 1).Format(time.DateOnly)}).Refused(http.StatusConflict, "accounting_paused")
	if now, _ := m.books.Calls(); now != sends {
		m.t.Error("vouchers were sent during the pause")
	}
}

// followChecklist takes the steps in docs/operate/backup.md and docs/use/payments.md, under "After a restore".
func (m *money) followChecklist(lostDebits []byte) {
	m.operator("audit", "verify")
	for _, claim := range m.list("/v1/expenses?status=pending_review") {
		m.admin.Post("/v1/expenses/"+claim.Text("id")+"/decisions", Object{"version": claim.Int("version"), "decision": "approved"}).Is(http.StatusCreated)
	}
	m.operator("accounting", "resume").json().Want("resumed", true)
	m.book()
	m.later.Clock.Set(time.Now().Add(time.Hour))
	m.later.RunJob("forward")

	m.admin.MakesRun().Want("total_nok", "0.00") // any claim may have been paid
	report := m.admin.SendsBankReport(lostDebits)
	report.Want("entries.*.outcome", strings.Fields(strings.Repeat("lost_run ", loadDevices)))
	for _, transfer := range m.list("/v1/payables/lost-transfers?") {
		count := decimal.RequireFromString(transfer.Text("amount_nok")).Div(amountOf(1)).IntPart()
		var ids []string
		for _, claim := range m.list("/v1/payables?user_id=" + transfer.Text("user_id"))[:count] {
			ids = append(ids, claim.Want("check_first", true).Text("expense_id"))
		}
		m.admin.Post("/v1/payments", Object{
			"expense_ids": ids, "reference": transfer.Text("reference"), "paid_on": transfer.Text("paid_on"), "total_nok": transfer.Text("amount_nok"),
		}).Is(http.StatusCreated)
	}
	m.admin.Post("/v1/payables/unpaid-confirmation", Object{"all": true}).OK()
	m.admin.SendsBankReport(m.pay(m.admin.MakesRun()))
}

// list returns the items of every page. The path has a query already.
func (m *money) list(path string) (items []Value) {
	for cursor := ""; ; {
		page := m.admin.Get(fmt.Sprintf("%s&cursor=%s", path, url.QueryEscape(cursor))).OK()
		items = append(items, page.List("items")...)
		if !page.Has("next_cursor") || page.At("next_cursor").Data == nil || page.Text("next_cursor") == "" {
			return items
		}
		cursor = page.Text("next_cursor")
	}
}
