package dynamics_test

import (
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/app/accounting/books"
	"github.com/utlegg/utlegg/internal/app/accounting/dynamics"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

func connect(t *testing.T, secret string) (*bookstest.StandIn, *dynamics.Client) {
	standIn := bookstest.Dynamics(t)
	client, err := dynamics.New(standIn.URL, standIn.TokenURL, bookstest.ClientID, secret)
	if err != nil {
		t.Fatal(err)
	}
	return standIn, client
}

func TestARolledBackBatchIsSentAgainWithoutTheBadVoucher(t *testing.T) {
	t.Parallel()
	standIn, client := connect(t, bookstest.Secret)
	vouchers := bookstest.Vouchers(client.Limits().BatchVouchers)
	vouchers[60].DebitAccount = bookstest.ClosedAccount
	vouchers[3].UserName = strings.Repeat("🚗", 200)
	outcomes := client.Send(t.Context(), vouchers)
	standIn.Expect(t, 99, "4331.25")
	for i, voucher := range vouchers {
		got := outcomes[voucher.Key]
		if i == 60 && (got.Result != books.Permanent || !strings.Contains(got.Reason, "Internal_InvalidTableRelation")) ||
			i != 60 && (got.Result != books.Booked || got.Reference == "") {
			t.Errorf("voucher %d: %+v", i, got)
		}
	}
}

func TestAVoucherIsFoundInTheJournalAndAfterPosting(t *testing.T) {
	t.Parallel()
	standIn, client := connect(t, bookstest.Secret)
	vouchers := bookstest.Vouchers(45)
	vouchers[1].AmountNOK.Decimal = vouchers[1].AmountNOK.Neg()
	client.Send(t.Context(), vouchers[1:])
	for range 2 {
		found, err := client.LookUp(t.Context(), books.Keys(vouchers), time.Now())
		for i, voucher := range vouchers {
			if err != nil || voucher.BookedAs(found[voucher.Key].Lines) != (i > 0) {
				t.Fatalf("voucher %d: found %v, %v", i, found[voucher.Key], err)
			}
		}
		standIn.Post()
	}
}

func TestFaultsAreClassified(t *testing.T) {
	t.Parallel()
	for fault, want := range map[bookstest.Fault]books.Outcome{
		bookstest.ExpiredToken: {Result: books.Booked},
		bookstest.RateLimit:    {Result: books.RetryAfter},
		bookstest.LongLimit:    {Result: books.Unknown, Wait: 20 * time.Minute},
		bookstest.ServerError:  {Result: books.Unknown},
		bookstest.LostReply:    {Result: books.Unknown},
	} {
		standIn, client := connect(t, bookstest.Secret)
		vouchers := bookstest.Vouchers(1)
		standIn.Fail(fault)
		if got := client.Send(t.Context(), vouchers)[vouchers[0].Key]; got.Result != want.Result || got.Wait != want.Wait {
			t.Errorf("fault %d gave %+v, want %+v", fault, got, want)
		}
	}
}

func TestAWrongSecretIsNotTheVouchersFault(t *testing.T) {
	t.Parallel()
	_, client := connect(t, "last year's")
	vouchers := bookstest.Vouchers(1)
	if got := client.Send(t.Context(), vouchers)[vouchers[0].Key]; got.Result != books.RetryAfter || !strings.Contains(got.Reason, "invalid_client") {
		t.Errorf("got %+v", got)
	}
}
