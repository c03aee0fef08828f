package sync_test

import (
	"encoding/binary"
	"io"
	"net"
	"net/url"
	"path/filepath"
	"sync/atomic"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// countingServer starts a server whose connections to PostgreSQL pass through a counter of round trips.
func (s *fixture) countingServer() (server *Server, roundTrips func(call func()) int64) {
	database, err := url.Parse(s.DatabaseURL)
	if err != nil {
		s.t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = listener.Close() })
	var trips atomic.Int64
	socket := filepath.Join(database.Query().Get("host"), ".s.PGSQL.5432")
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go relay(client, socket, &trips)
		}
	}()
	database.Host, database.RawQuery = listener.Addr().String(), "sslmode=disable"
	return On(s.t, database.String(), s.Clock), func(call func()) int64 {
		// These prepare the statements. It takes two, since some statements run only when a conflict exists.
		call()
		call()
		before := trips.Load()
		call()
		return trips.Load() - before
	}
}

// relay counts ReadyForQuery, the message with which PostgreSQL ends each round trip.
func relay(client net.Conn, socket string, trips *atomic.Int64) {
	defer client.Close()
	postgres, err := net.Dial("unix", socket)
	if err != nil {
		return
	}
	go func() {
		_, _ = io.Copy(postgres, client)
		_ = postgres.Close()
	}()
	for header := make([]byte, 5); err == nil; {
		_, err = io.ReadFull(postgres, header)
		if err != nil {
			return
		}
		if header[0] == 'Z' {
			trips.Add(1)
		}
		_, err = client.Write(header)
		if err == nil {
			_, err = io.CopyN(client, postgres, int64(binary.BigEndian.Uint32(header[1:]))-4)
		}
	}
}

func TestASyncWithNothingNewTakesOneRoundTripAfterAuthentication(t *testing.T) {
	s := newFixture(t)
	server, roundTrips := s.countingServer()
	s.phone.User = s.mentor.Via(server)
	s.phone.Submit(Drive(10))
	authentication := roundTrips(func() { s.phone.User.Get("/v1/me").OK() })
	for name, sync := range map[string]func(){
		"a known device": func() { s.phone.Sync() },
		"a new device":   func() { s.phone.SyncWith(Object{"device_id": newID()}) },
	} {
		if trips := roundTrips(sync); authentication != 1 || trips != authentication+1 {
			t.Errorf("%s took %d round trips, and authentication %d", name, trips, authentication)
		}
	}
}

func TestAPushOfNewClaimsTakesTwoRoundTripsWithItsToken(t *testing.T) {
	s := newFixture(t)
	server, roundTrips := s.countingServer()
	s.phone.User = s.mentor.Via(server)
	km := 0
	for name, push := range map[string]func(){
		"a trip":      func() { km++; s.phone.Submit(Drive(km)).Want("status", "auto_approved", "flags", Codes()) },
		"a duplicate": func() { s.phone.Submit(Drive(40)) },
		"a draft":     func() { s.phone.Draft(Drive(10)) },
		"a batch": func() {
			s.phone.Sync(append(s.drafts(50), s.phone.Change("submit", newID(), Outlay("parking", 45)))...)
		},
	} {
		if trips := roundTrips(push); trips != 2 {
			t.Errorf("%s took %d round trips", name, trips)
		}
	}
	s.phone.Submit(Drive(40)).Want("flags", Codes("suspected_duplicate"))
}

func TestAPushTakesAsManyRoundTripsWhateverItsSize(t *testing.T) {
	s := newFixture(t)
	server, roundTrips := s.countingServer()
	s.phone.User = s.mentor.Via(server)
	s.sign(nil)
	receipt := s.mentor.Upload("a")
	push := func(copies int) func() {
		return func() {
			var changes []any
			for _, draft := range s.phone.Sync(s.drafts(copies)...).List("results") {
				changes = append(changes, "junk "+newID(), s.phone.Change("submit", draft.Text("offline_id"), Object{"trip_id": newID()}),
					s.phone.Change("submit", newID(), withReceipts(Outlay("driver_honorarium", 400), receipt)))
			}
			s.phone.Sync(changes...)
		}
	}
	if few, many := roundTrips(push(1)), roundTrips(push(100)); few != many {
		t.Errorf("4 changes took %d round trips, and 400 took %d", few, many)
	}
}
