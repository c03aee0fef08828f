package server_test

import (
	"bufio"
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/server"
)

// A pipeListener needs no network, so that the real server can run on a simulated clock.
type pipeListener chan net.Conn

func (l pipeListener) Accept() (net.Conn, error) {
	if conn, open := <-l; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (l pipeListener) Close() error { close(l); return nil }

func (pipeListener) Addr() net.Addr { return &net.UnixAddr{Name: "pipe"} }

func TestASenderThatStallsOrTricklesIsCutOff(t *testing.T) {
	// Signing in takes no token, so the body is read before the database is needed.
	const head = "POST /v1/sign-in HTTP/1.1\r\nHost: utlegg\r\n"
	const whole, hungUp = head + "Content-Length: 500\r\n\r\n", 0
	for name, c := range map[string]struct {
		start         string
		bytesASecond  int
		status, after int // seconds
	}{
		"a silent connection":    {"", 0, hungUp, 10},
		"headers that never end": {head, 0, hungUp, 10},
		"a body that never came": {whole, 0, http.StatusRequestTimeout, 20},
		"a body that trickles":   {whole, 10, http.StatusRequestTimeout, 20},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				listener, ended := make(pipeListener), make(chan error)
				ctx, stop := context.WithCancel(t.Context())
				go func() {
					ended <- server.Serve(ctx, listener, app.New(nil), server.Options{Logger: slog.New(slog.DiscardHandler)})
				}()
				client, server := net.Pipe()
				listener <- server
				began := time.Now()
				go func() {
					for _, err := io.WriteString(client, c.start); err == nil && c.bytesASecond > 0; {
						time.Sleep(time.Second)
						_, err = io.WriteString(client, strings.Repeat("x", c.bytesASecond))
					}
				}()

				status := hungUp
				if reply, err := http.ReadResponse(bufio.NewReader(client), nil); err == nil {
					status = reply.StatusCode
				}
				if after := int(time.Since(began).Seconds()); status != c.status || after != c.after {
					t.Errorf("status %d after %d s, want %d after %d s", status, after, c.status, c.after)
				}
				_ = client.Close()
				time.Sleep(time.Minute)
				stop()
				if <-ended != nil {
					t.Error("the server did not stop cleanly")
				}
			})
		})
	}
}
