package api_test

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/internal/server"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

const smallBody, maxBodyBytes = 64 << 10, 4 << 20

func TestABodyMayBe4MiBUnpacked(t *testing.T) {
	t.Parallel()
	admin := Shared(t).Organization().Admin
	packing := admin.Sending("Content-Encoding", "gzip")
	admin.Post("/v1/sync", emptySync(maxBodyBytes)).OK()
	packing.Post("/v1/sync", gzipped(emptySync(maxBodyBytes))).OK()
	for _, reply := range []*Response{
		admin.Post("/v1/sync", emptySync(maxBodyBytes+1)),
		packing.Post("/v1/sync", gzipped(emptySync(maxBodyBytes+1))),
	} {
		if detail := reply.Refused(http.StatusRequestEntityTooLarge, "body_too_large").Text("detail"); !strings.Contains(detail, "4 MiB") {
			t.Errorf("%q does not name the limit", detail)
		}
	}
}

// startRequest writes the start of a request, or all of it, and reads nothing.
func startRequest(t *testing.T, server *Server, token, call, headers string, body []byte) net.Conn {
	t.Helper()
	line, err := net.Dial("tcp", strings.TrimPrefix(server.URL, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = line.Close() })
	// The server would give up on a stalled body after 20 seconds, so an answer by then did not wait for it.
	_ = line.SetDeadline(time.Now().Add(19 * time.Second))
	head := call + " HTTP/1.1\r\nHost: utlegg\r\nAuthorization: Bearer " + token + "\r\n" + headers + "\r\n\r\n"
	if _, err := io.Copy(line, io.MultiReader(strings.NewReader(head), bytes.NewReader(body))); err != nil {
		t.Fatalf("send with %s: %v", headers, err)
	}
	return line
}

func statusOf(t *testing.T, line net.Conn) int {
	t.Helper()
	defer line.Close()
	reply, err := http.ReadResponse(bufio.NewReader(line), nil)
	if err == nil {
		_, err = io.ReadAll(reply.Body)
	}
	if err != nil {
		t.Errorf("read the reply: %v", err)
		return 0
	}
	return reply.StatusCode
}

func sendByHand(t *testing.T, server *Server, token, headers string, body []byte) int {
	t.Helper()
	return statusOf(t, startRequest(t, server, token, "POST /v1/sync", headers, body))
}

func chunk(data []byte) []byte { return fmt.Appendf(nil, "%x\r\n%s\r\n", len(data), data) }

func TestARefusalDoesNotWaitForTheRestOfTheBody(t *testing.T) {
	t.Parallel()
	server := Shared(t)
	token, nothing := server.Organization().Admin.Token, gzipped(nil)
	const chunked, packed = "Transfer-Encoding: chunked", "Transfer-Encoding: chunked\r\nContent-Encoding: gzip"
	for _, c := range []struct {
		headers string
		start   []byte
	}{
		{"Content-Length: 99999999999", nil},
		{"Content-Length: 5000000\r\nExpect: 100-continue", nil},
		{chunked, chunk(emptySync(maxBodyBytes + 1))},
		{packed, chunk(gzipped(emptySync(2 * maxBodyBytes)))},
		{packed, chunk(bytes.Repeat(nothing, maxBodyBytes/len(nothing)+1))}, // it unpacks to nothing, for ever
	} {
		if status := sendByHand(t, server, token, c.headers, c.start); status != http.StatusRequestEntityTooLarge {
			t.Errorf("%q got %d", c.headers, status)
		}
	}
	if status := sendByHand(t, server, "revoked", chunked, nil); status != http.StatusUnauthorized {
		t.Errorf("a stranger got %d", status)
	}
}

func TestARefusalReachesAClientThatSendsEverythingFirst(t *testing.T) {
	t.Parallel()
	server, body := Shared(t), emptySync(40<<20)
	for token, want := range map[string]int{server.Organization().Admin.Token: http.StatusRequestEntityTooLarge, "revoked": http.StatusUnauthorized} {
		if status := sendByHand(t, server, token, fmt.Sprint("Content-Length: ", len(body)), body); status != want {
			t.Errorf("status %d, want %d", status, want)
		}
	}
}

func TestATokenOverItsRateIsToldWhenToComeBack(t *testing.T) {
	t.Parallel()
	org := Shared(t).Organization()
	limited := Shared(t).Another(func(options *server.Options) { options.RateLimit = 1 })
	eager, other := org.Admin.Via(limited), org.Mentor().Via(limited)
	reply, served := eager.Get("/v1/me"), 0
	for ; reply.Status == http.StatusOK && served < 1000; served++ {
		reply = eager.Get("/v1/me")
	}
	reply.Refused(http.StatusTooManyRequests, "rate_limited")
	if served < 4 || reply.Header.Get("Retry-After") != "1" {
		t.Errorf("after %d requests came %v", served, reply.Header)
	}
	other.Get("/v1/me").OK()
}
