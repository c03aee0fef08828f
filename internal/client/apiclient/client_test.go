package apiclient_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/client/apiclient"
)

func clientOf(t *testing.T, handler http.HandlerFunc) *apiclient.Client {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	client, err := apiclient.New(server.URL+"/v1/", " Bearer secret\n", "test")
	if err != nil {
		t.Fatal(err)
	}
	return client
}

func TestARequestIsSentAgainWholeAfterPassingTrouble(t *testing.T) {
	t.Parallel()
	var calls atomic.Int32
	client := clientOf(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if got := r.URL.Path + " " + r.Header.Get("Authorization") + " " + string(body); got != `/v1/me Bearer secret "hei"` {
			t.Errorf("the server got %s", got)
		}
		if calls.Add(1) == 1 {
			w.WriteHeader(http.StatusBadGateway)
		}
		_, _ = w.Write(body)
	})
	var reply string
	if err := client.Call(t.Context(), http.MethodPost, "/v1/me", "hei", &reply); err != nil || reply != "hei" || calls.Load() != 2 {
		t.Fatalf("got %q, %v after %d calls", reply, err, calls.Load())
	}
}

func TestRetryAfterSetsThePause(t *testing.T) {
	t.Parallel()
	client := clientOf(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "90")
		w.WriteHeader(http.StatusTooManyRequests)
	})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var pause time.Duration
	client.OnWait = func(asked time.Duration, _ error) { pause = asked; cancel() }
	if err := client.Call(ctx, http.MethodGet, "/v1/me", nil, nil); !errors.Is(err, context.Canceled) || pause != 90*time.Second {
		t.Fatalf("paused %v, then gave %v", pause, err)
	}
}

func TestALastingRefusalIsNotRepeatedAndNamesItsCause(t *testing.T) {
	t.Parallel()
	for want, handler := range map[string]http.HandlerFunc{
		`it has moved to "/elsewhere"`: func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/elsewhere", http.StatusFound) },
		"does not answer as an Utlegg": func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>Guest Wi-Fi") },
		"403 Forbidden: Not for you": func(w http.ResponseWriter, _ *http.Request) {
			http.Error(w, `{"code": "forbidden", "detail": "Not for you"}`, http.StatusForbidden)
		},
	} {
		var calls atomic.Int32
		client := clientOf(t, func(w http.ResponseWriter, r *http.Request) { calls.Add(1); handler(w, r) })
		_, err := client.Sync(t.Context(), apiclient.SyncRequest{})
		if err == nil || !strings.Contains(err.Error(), want) || calls.Load() != 1 {
			t.Errorf("got %v after %d calls, want %q after one", err, calls.Load(), want)
		}
	}
}

func TestABadAddressOrTokenIsRefusedWithoutBeingEchoed(t *testing.T) {
	t.Parallel()
	for _, given := range [][2]string{
		{"localhost:8080", "secret"}, {"", "secret"}, {"https://me:secret@utlegg.example.org", "secret"},
		{"https://utlegg.example.org", ""}, {"https://utlegg.example.org", "secret…"}, {"https://utlegg.example.org", "secret\nx"},
	} {
		if _, err := apiclient.New(given[0], given[1], "test"); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q gave %v", given, err)
		}
	}
}
