package simulation_test

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/server/api"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/bookstest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
	"github.com/utlegg/utlegg/storage"
)

// A server is the API with its own connections and caches. Requests go straight to its handler, since the simulation is the network.
type server struct {
	*app.Services
	t       *testing.T
	handler http.Handler
	dying   atomic.Bool
}

type user struct {
	id             uuid.UUID
	token          string
	idempotencyKey string
}

type reply struct {
	status int
	body   []byte
}

func (r reply) ok() bool { return r.status/100 == 2 }

// code returns a refusal's error code.
func (r reply) code() string {
	var problem struct{ Code string }
	_ = json.Unmarshal(r.body, &problem) // any other reply has no code
	return problem.Code
}

func (w *world) startServers() {
	w.databaseURL = pgtest.Template(w.t, "migrated", func(url string) error {
		store, err := storage.Open(context.Background(), storage.Options{URL: url})
		if err != nil {
			return err
		}
		return store.Close()
	})
	var err error
	w.db, err = sql.Open("postgres", w.databaseURL)
	w.must(err)
	w.proxy = w.startProxy()
	w.servers, w.victim = [2]*server{w.startServer(w.databaseURL), w.startServer(w.databaseURL)}, w.startServer(w.proxy.url)
	w.t.Cleanup(func() {
		_ = w.db.Close() // it fails if a crash has ended an idle connection
		w.must(errors.Join(w.servers[0].Store.Close(), w.servers[1].Store.Close(), w.victim.Store.Close()))
	})
}

func (w *world) startServer(databaseURL string) *server {
	store, err := storage.Open(w.t.Context(), storage.Options{URL: databaseURL, Clock: w.clock.Now, MaxConnections: 2})
	w.must(err)
	s := &server{Services: app.New(store), t: w.t}
	s.Accounting.Getenv = func(string) string { return bookstest.Secret }
	s.Accounting.After = func(time.Duration) <-chan time.Time { return time.After(0) }
	s.handler = api.New(s.Services, api.Options{Logger: slog.New(slog.NewJSONHandler(s, &slog.HandlerOptions{Level: slog.LevelError}))})
	return s
}

// Write takes the errors that the server logs.
func (s *server) Write(line []byte) (int, error) {
	if !s.dying.Load() {
		s.t.Errorf("the server logged a fault: %s", line)
	}
	return len(line), nil
}

// do sends a request, and is safe to call from any goroutine. A body of []byte goes as it is, nil as nothing, and anything else as JSON.
func (s *server) do(sender *user, method, path string, body any) reply {
	data, raw := body.([]byte)
	if !raw && body != nil {
		var err error
		data, err = json.Marshal(body)
		if err != nil {
			s.t.Error(err)
		}
	}
	request, err := http.NewRequestWithContext(context.Background(), method, path, bytes.NewReader(data))
	if err != nil {
		s.t.Error(err)
		return reply{}
	}
	request.Header.Set("Authorization", "Bearer "+sender.token)
	if sender.idempotencyKey != "" {
		request.Header.Set("Idempotency-Key", sender.idempotencyKey)
	}
	recorder := httptest.NewRecorder()
	s.handler.ServeHTTP(recorder, request)
	return reply{recorder.Code, recorder.Body.Bytes()}
}

// get reads over a sound network.
func (w *world) get(reader *user, path string) reply {
	return w.servers[0].do(reader, http.MethodGet, path, nil)
}

// succeed sends a request over a sound network, and ends the test unless it succeeds.
func (w *world) succeed(sender *user, method, path string, body any) reply {
	w.t.Helper()
	r := w.servers[0].do(sender, method, path, body)
	if !r.ok() {
		w.t.Fatalf("at operation %d, %s %s gave %d: %.500s", w.step, method, path, r.status, r.body)
	}
	return r
}

// patch changes the latest version of something, as the admin.
func (w *world) patch(c *charity, path string, fields Object) {
	w.t.Helper()
	w.succeed(c.admin, http.MethodPatch, path, w.withVersion(c, path, fields))
}

func (w *world) withVersion(c *charity, path string, fields Object) Object {
	return With(fields, Object{"version": read[struct{ Version int }](w, c.admin, path).Version})
}

func read[T any](w *world, reader *user, path string) T {
	w.t.Helper()
	return decode[T](w, w.succeed(reader, http.MethodGet, path, nil))
}

func decode[T any](w *world, r reply) T { return decodeJSON[T](w, r.body) }

func decodeJSON[T any](w *world, text []byte) (value T) {
	if err := json.Unmarshal(text, &value); err != nil {
		w.t.Fatalf("%v in %.500s", err, text)
	}
	return value
}

// firstPage returns the start of a list.
func firstPage[T any](w *world, reader *user, path string) []T {
	w.t.Helper()
	return read[domain.Page[T]](w, reader, path).Items
}

// everyItem follows a list to its end. The path has a query.
func everyItem[T any](w *world, reader *user, path string) (items []T) {
	w.t.Helper()
	for cursor := new(""); cursor != nil; {
		page := read[domain.Page[T]](w, reader, path+"&limit=500&cursor="+*cursor)
		items, cursor = append(items, page.Items...), page.NextCursor
	}
	return items
}
