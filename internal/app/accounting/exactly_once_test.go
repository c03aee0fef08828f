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
const victimDatabase, victimClock = "DOOMED_SERVER_DATABASE", "DOOMED_SERVER_CLOCK"

func forwardUntilKilled(url string) {
	var clock Clock
	var store *storage.Store
	now, err := time.Parse(time.RFC3339Nano, os.Getenv(victimClock))
	clock.Set(now)
	if err == nil {
		store, err = storage.Open(context.Background(), storage.Options{URL: url, Clock: clock.Now})
	}
	if err == nil {
		service := accounting.New(store)
		useTestSecretAndClock(service, &clock)
		_, err = service.Forward(context.Background())
	}
	fmt.Fprintln(os.Stderr, "the server ended before it was killed:", err)
	os.Exit(1)
}

func TestAThousandClaimsAreBookedOnceThoughAServerIsKilledMidSend(t *testing.T) {
	inEachSystem(t, func(t *testing.T, f *fixture) {
		f.books.Lag(f.Clock.Now)
		f.setMetadata("toll", Object{"account": bookstest.ClosedAccount})
		totalOre := f.drives(5, 100)
		for range 2 {
			f.approvedAs(Outlay("toll", "12.34")) // Each makes its whole batch fail, or roll back.
			totalOre += 1234
		}
		totalOre += f.drives(3, 166)

		// The victim's first call is booked, and its reply is delayed while the other server starts to forward.
		victim := exec.CommandContext(t.Context(), os.Args[0])
		victim.Env, victim.Stderr = []string{victimDatabase + "=" + f.DatabaseURL, victimClock + "=" + f.Clock.Now().Format(time.RFC3339Nano)}, os.Stderr
		midSend, dead := make(chan struct{}), make(chan struct{})
		f.books.OnSend(func(call int) {
			switch call {
			case 1:
				close(midSend)
				<-dead
			case 2:
				if err := victim.Process.Kill(); err != nil {
					t.Error(err)
				}
			}
		})
		if err := victim.Start(); err != nil {
			t.Fatal(err)
		}
		go func() { _ = victim.Wait(); close(dead) }() // How it ended is checked below.
		select {
		case <-midSend:
		case <-dead:
			t.Fatal("the second server never sent")
		}
		f.books.Fail(bookstest.None, bookstest.LostRequest, bookstest.RateLimit, bookstest.ExpiredToken, bookstest.LongLimit, bookstest.LostReply,
			bookstest.RateLimit, bookstest.LostRequest, bookstest.ExpiredToken, bookstest.ServerError)
		f.forward()
		<-dead
		if victim.ProcessState.Exited() {
			t.Fatalf("the second server was not killed: %v", victim.ProcessState)
		}

		restarted := f.Another()
		useTestSecretAndClock(restarted.Accounting, f.Clock)
		for run := 0; f.outboxStatus().Int("waiting") > 0 && run < 100; run++ {
			f.Clock.Advance(21 * time.Minute)
			if run%2 == 1 {
				f.books.Post()
			}
			var both sync.WaitGroup
			for _, server := range []*Server{f.Server, restarted} {
				both.Go(func() {
					if _, err := server.Jobs.Run(t.Context(), "forward"); err != nil {
						t.Error(err)
					}
				})
			}
			both.Wait()
		}
		f.outboxStatus().Want("waiting", 0, "failed", 2, "in_doubt", map[string]int{"xledger": 2}[f.books.System])
		f.setMetadata("toll", Object{})
		f.admin.Post("/v1/vouchers/retry", nil).OK().Want("retried", 2)
		f.forwardAll()

		f.books.Expect(t, 1000, hundredths(totalOre))
		f.admin.Get("/v1/reports/bufdir").OK().Want("claims", 1000, "total_nok", hundredths(totalOre))
		want(t, "exported approvals", f.Query(`SELECT count(DISTINCT accounting_export_id) FROM expense_approvals WHERE exported_at IS NOT NULL`), "1000")
		want(t, "faults that were never used", f.books.FaultsLeft(), 0)
	})
}
