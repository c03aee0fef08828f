package accounting_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/app/accounting"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
	"github.com/utlegg/utlegg/storage"
)

// With these set, the test binary is a second server that forwards until it is killed.
const doomedDatabase, doomedClock = "DOOMED_SERVER_DATABASE", "DOOMED_SERVER_CLOCK"

func forwardUntilKilled(url string) {
	var clock Clock
	var store *storage.Store
	now, err := time.Parse(time.RFC3339Nano, os.Getenv(doomedClock))
	if clock.Set(now); err == nil {
		store, err = storage.Open(context.Background(), storage.Options{URL: url, Clock: clock.Now})
	}
	if err == nil {
		service := accounting.New(store)
		equip(service, &clock)
		_, err = service.Forward(context.Background())
	}
	fmt.Fprintln(os.Stderr, "the server ended before it was killed:", err)
	os.Exit(1)
}

func TestAThousandClaimsAreBookedOnceThoughAServerIsKilledMidSend(t *testing.T) {
	inEachSystem(t, func(t *testing.T, tr *treasury) {
		tr.books.Lag(tr.Clock.Now)
		tr.setMetadata("toll", Object{"account": bookstest.ClosedAccount})
		totalOre := tr.drives(5, 100)
		for range 2 {
			tr.approvedAs(Outlay("toll", "12.34")) // Each makes its whole batch fail, or roll back.
			totalOre += 1234
		}
		totalOre += tr.drives(3, 166)

		// The doomed server's first call is booked, and then held while the other server starts to forward.
		doomed := exec.CommandContext(t.Context(), os.Args[0])
		doomed.Env, doomed.Stderr = []string{doomedDatabase + "=" + tr.DatabaseURL, doomedClock + "=" + tr.Clock.Now().Format(time.RFC3339Nano)}, os.Stderr
		midSend, dead := make(chan struct{}), make(chan struct{})
		tr.books.OnSend(func(call int) {
			switch call {
			case 1:
				close(midSend)
				<-dead
			case 2:
				if err := doomed.Process.Kill(); err != nil {
					t.Error(err)
				}
			}
		})
		if err := doomed.Start(); err != nil {
			t.Fatal(err)
		}
		go func() { _ = doomed.Wait(); close(dead) }() // How it ended is checked below.
		select {
		case <-midSend:
		case <-dead:
			t.Fatal("the second server never sent")
		}
		tr.books.Fail(bookstest.None, bookstest.LostRequest, bookstest.RateLimit, bookstest.ExpiredToken, bookstest.LongLimit, bookstest.LostReply,
			bookstest.RateLimit, bookstest.LostRequest, bookstest.ExpiredToken, bookstest.ServerError)
		tr.forward()
		if <-dead; doomed.ProcessState.Exited() {
			t.Fatalf("the second server was not killed: %v", doomed.ProcessState)
		}

		restarted := tr.Another()
		equip(restarted.Accounting, tr.Clock)
		for run := 0; tr.standing().Int("waiting") > 0 && run < 100; run++ {
			if tr.Clock.Advance(21 * time.Minute); run%2 == 1 {
				tr.books.Post()
			}
			var both sync.WaitGroup
			for _, server := range []*Server{tr.Server, restarted} {
				both.Go(func() {
					if _, err := server.Jobs.Run(t.Context(), "forward"); err != nil {
						t.Error(err)
					}
				})
			}
			both.Wait()
		}
		tr.standing().Want("waiting", 0, "failed", 2, "in_doubt", map[string]int{"xledger": 2}[tr.books.System])
		tr.setMetadata("toll", Object{})
		tr.admin.Post("/v1/vouchers/retry", nil).OK().Want("retried", 2)
		tr.forwardAll()

		tr.books.Expect(t, 1000, hundredths(totalOre))
		tr.admin.Get("/v1/reports/bufdir").OK().Want("claims", 1000, "total_nok", hundredths(totalOre))
		want(t, "exported approvals", tr.Query(`SELECT count(DISTINCT accounting_export_id) FROM expense_approvals WHERE exported_at IS NOT NULL`), "1000")
		want(t, "faults that never struck", tr.books.FaultsLeft(), 0)
	})
}
