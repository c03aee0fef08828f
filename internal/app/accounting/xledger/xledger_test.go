package xledger_test

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/utlegg/utlegg/internal/app/accounting/books"
	"github.com/utlegg/utlegg/internal/app/accounting/xledger"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

func connect(t *testing.T) (*bookstest.StandIn, *xledger.Client, *[]time.Duration) {
	standIn, waits := bookstest.Xledger(t), new([]time.Duration)
	return standIn, &xledger.Client{
		URL: standIn.URL, Token: bookstest.Secret, JobLevel: new(14), Now: time.Now,
		After: func(wait time.Duration) <-chan time.Time {
			*waits = append(*waits, wait)
			return time.After(0)
		},
	}, waits
}

func TestAFullBatchIsOneCallAndIsFoundAgainStagedOrPosted(t *testing.T) {
	t.Parallel()
	standIn, client, _ := connect(t)
	vouchers := bookstest.Vouchers(client.Limits().BatchVouchers)
	vouchers[0].Dimensions = map[string]string{"gl_object2": "LIKE"}
	if found, err := client.LookUp(t.Context(), books.Keys(vouchers), time.Now()); err != nil || len(found) != 0 {
		t.Fatalf("null edges gave %v, %v", found, err)
	}
	client.Send(t.Context(), vouchers)
	standIn.Expect(t, 250, "10937.50")
	if sends, _ := standIn.Calls(); sends != 1 {
		t.Errorf("%d calls", sends)
	}
	first := standIn.Lines()[0].Fields
	if diff := cmp.Diff(map[string]any{"code": "LIKE"}, first["glObject2"]); diff != "" || first["jobLevel"] == nil {
		t.Errorf("the debit line is %v", first)
	}
	for range 2 {
		found, err := client.LookUp(t.Context(), books.Keys(vouchers), time.Now())
		for _, voucher := range vouchers {
			if err != nil || !voucher.BookedAs(found[voucher.Key].Lines) {
				t.Fatalf("found %v, %v", found[voucher.Key], err)
			}
		}
		standIn.Post()
	}
}

func TestErrorsUnderHTTP200AreNotSuccess(t *testing.T) {
	t.Parallel()
	for fault, want := range map[bookstest.Fault]books.Outcome{
		bookstest.LongLimit:    {Result: books.RetryAfter, Wait: 20 * time.Minute},
		bookstest.ExpiredToken: {Result: books.RetryAfter},
		bookstest.ServerError:  {Result: books.Unknown},
		bookstest.LostReply:    {Result: books.Unknown},
	} {
		standIn, client, _ := connect(t)
		vouchers := bookstest.Vouchers(1)
		standIn.Fail(fault)
		if got := client.Send(t.Context(), vouchers)[vouchers[0].Key]; got.Result != want.Result || got.Wait != want.Wait {
			t.Errorf("fault %d gave %+v, want %+v", fault, got, want)
		}
	}
}

func TestABurstLimitIsRetriedThreeTimes(t *testing.T) {
	t.Parallel()
	standIn, client, waits := connect(t)
	vouchers := bookstest.Vouchers(1)
	for range 5 {
		standIn.Fail(bookstest.RateLimit)
	}
	if got := client.Send(t.Context(), vouchers)[vouchers[0].Key]; got.Result != books.RetryAfter {
		t.Errorf("got %+v", got)
	}
	client.Send(t.Context(), vouchers)
	standIn.Expect(t, 1, "43.75")
	if len(*waits) != 4 || (*waits)[0] != 5*time.Second {
		t.Errorf("waited %v", *waits)
	}
}

func TestOnlyTheVoucherThatCannotBePostedFails(t *testing.T) {
	t.Parallel()
	_, client, _ := connect(t)
	vouchers := bookstest.Vouchers(2)
	vouchers[1].DebitAccount = bookstest.UnpostableAccount
	sent := client.Send(t.Context(), vouchers)
	found, err := client.LookUp(t.Context(), books.Keys(vouchers), time.Now())
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []books.Result{books.Booked, books.Permanent} {
		key := vouchers[i].Key
		if sought := books.CheckBooking(&vouchers[i], found[key]); sent[key].Result != want || sought != sent[key] {
			t.Errorf("voucher %d gave %+v when sent and %+v when sought, want %s", i, sent[key], sought, want)
		}
	}
}
