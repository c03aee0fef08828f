package webhook_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/app/accounting/books"
	"github.com/utlegg/utlegg/internal/app/accounting/webhook"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
)

func send(t *testing.T, url, secrets string) books.Outcome {
	t.Helper()
	client, err := webhook.New(url, secrets)
	if err != nil {
		t.Fatal(err)
	}
	vouchers := bookstest.Vouchers(1)
	return client.Send(t.Context(), vouchers)[vouchers[0].Key]
}

func TestTheReceiverAcceptsOnlyItsOwnSecretAlsoBesideANewOne(t *testing.T) {
	t.Parallel()
	const other = "whsec_YSBzZWNyZXQgdGhhdCBpcyBuZXcgYW5kIGxvbmc="
	standIn := bookstest.Webhook(t)
	for secrets, want := range map[string]books.Result{
		bookstest.Secret: books.Booked, other: books.RetryAfter, other + " " + bookstest.Secret: books.Booked,
	} {
		if got := send(t, standIn.URL, secrets); got.Result != want {
			t.Errorf("%s gave %+v", secrets, got)
		}
	}
	standIn.Expect(t, 2, "87.50")
	for _, secret := range []string{"not base64!", "whsec_YQ==", bookstest.Secret[:len(bookstest.Secret)-1]} {
		if _, err := webhook.New(standIn.URL, secret); err == nil {
			t.Errorf("the secret %s was accepted", secret)
		}
	}
}

func TestABadRequestFailsAVoucherOnlyWhenAnotherIsAccepted(t *testing.T) {
	t.Parallel()
	vouchers := bookstest.Vouchers(2)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("webhook-id") == vouchers[0].Key {
			w.WriteHeader(http.StatusBadRequest)
		}
	}))
	defer server.Close()
	client, err := webhook.New(server.URL, bookstest.Secret)
	if err != nil {
		t.Fatal(err)
	}
	if got := client.Send(t.Context(), vouchers); got[vouchers[0].Key].Result != books.Permanent || got[vouchers[1].Key].Result != books.Booked {
		t.Errorf("got %+v", got)
	}
}

func TestStatusesAreClassifiedAndNoRedirectIsFollowed(t *testing.T) {
	t.Parallel()
	for status, want := range map[int]books.Result{
		200: books.Booked, 202: books.Booked, 303: books.Unknown, 307: books.RetryAfter, 400: books.RetryAfter,
		404: books.RetryAfter, 408: books.Unknown, 422: books.Permanent, 429: books.RetryAfter, 500: books.Unknown,
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/" {
				w.Header().Set("Location", "/elsewhere")
				w.Header().Set("Retry-After", "90")
				w.WriteHeader(status)
			}
		}))
		if got := send(t, server.URL, bookstest.Secret); got.Result != want || want != books.Booked && got.Wait != 90*time.Second {
			t.Errorf("HTTP %d gave %+v", status, got)
		}
		server.Close()
	}
}

func TestWithoutAConnectionNothingWasSentAndTheAddressStaysPrivate(t *testing.T) {
	t.Parallel()
	untrusted := httptest.NewTLSServer(http.NotFoundHandler())
	defer untrusted.Close()
	if got := send(t, untrusted.URL+"/?code=private", bookstest.Secret); got.Result != books.RetryAfter || strings.Contains(got.Reason, "private") {
		t.Errorf("got %+v", got)
	}
}
