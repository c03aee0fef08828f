package server_test

import (
	"context"
	"crypto/tls"
	"io"
	"log/slog"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/server"
	"github.com/utlegg/utlegg/internal/server/api"
	"github.com/utlegg/utlegg/internal/testing/certtest"
)

func TestAStalledHTTP2RequestIsCutOffAndItsConnectionStillWorks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		authority := certtest.NewAuthority(t)
		listener, ended := make(pipeListener), make(chan error)
		ctx, stop := context.WithCancel(t.Context())
		options := server.Options{Logger: slog.New(slog.DiscardHandler), TLS: &tls.Config{Certificates: []tls.Certificate{authority.Issue(1).Certificate}}}
		go func() { ended <- server.Serve(ctx, listener, app.New(nil), options) }()
		connections := 0
		client := &http.Client{Transport: &http.Transport{
			ForceAttemptHTTP2: true, TLSClientConfig: &tls.Config{RootCAs: authority.Pool()},
			DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
				connections++
				return listener.dial(ctx, network, address)
			},
		}}
		want := func(method, path string, body io.Reader, status int, after time.Duration) {
			began := time.Now()
			request, _ := http.NewRequest(method, "https://"+certtest.Domain+path, body) // the URL is valid
			reply, err := client.Do(request)
			if err != nil {
				t.Fatal(err)
			}
			_, err = io.Copy(io.Discard, reply.Body)
			if took := time.Since(began); err != nil || reply.ProtoMajor != 2 || reply.StatusCode != status || took != after {
				t.Errorf("%s: %s %d after %v (%v), want %d after %v", path, reply.Proto, reply.StatusCode, took, err, status, after)
			}
			_ = reply.Body.Close()
		}

		stalled, _ := io.Pipe()
		want(http.MethodPost, "/v1/sign-in", stalled, http.StatusRequestTimeout, 20*time.Second)
		want(http.MethodGet, "/healthz", nil, http.StatusOK, 0)
		if connections != 1 {
			t.Errorf("the client needed %d connections", connections)
		}
		client.CloseIdleConnections()
		time.Sleep(time.Minute)
		stop()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
}

func TestAnHTTP2ReplyMayPauseForAsLongAsTheRequestTimeoutAllows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		export := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			_, _ = io.WriteString(w, "first, ")
			time.Sleep(4 * time.Minute)
			_, _ = io.WriteString(w, "last")
		})
		var onlyHTTP2 http.Protocols
		onlyHTTP2.SetUnencryptedHTTP2(true)
		listener, site := make(pipeListener), &http.Server{Protocols: &onlyHTTP2, Handler: api.New(app.New(nil), api.Options{
			Logger: slog.New(slog.DiscardHandler), RequestTimeout: 5 * time.Minute, Files: map[string]http.Handler{"/export": export},
		})}
		go func() { _ = site.Serve(listener) }() // it ends when it is closed
		defer site.Close()

		client := &http.Client{Transport: &http.Transport{Protocols: &onlyHTTP2, DialContext: listener.dial}}
		reply, err := client.Get("http://" + certtest.Domain + "/export")
		if err != nil {
			t.Fatal(err)
		}
		defer reply.Body.Close()
		if body, err := io.ReadAll(reply.Body); string(body) != "first, last" {
			t.Errorf("got %q, %v", body, err)
		}
	})
}

func (l pipeListener) dial(context.Context, string, string) (net.Conn, error) {
	ours, theirs := net.Pipe()
	l <- theirs
	return ours, nil
}
