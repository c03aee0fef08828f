// Package bookstest has local stand-ins for the accounting systems. They follow the vendors' documents,
// and assume the worst where those say nothing: Xledger and Business Central book a repeat twice.
package bookstest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/shopspring/decimal"
)

// A Fault is what goes wrong with one call that books.
type Fault int

// The faults.
const (
	None         Fault = iota
	LostReply          // it is booked, and then the connection drops
	LostRequest        // the connection drops, and nothing is booked
	RateLimit          // the reply asks for a short wait
	LongLimit          // the reply asks for a wait of 20 minutes
	ExpiredToken       // the credentials stop working, once
	ServerError        // it is booked, and the reply says that something broke
	LimitInBatch       // Business Central only: an operation inside the $batch asks for a wait of 20 minutes
	Gone               // webhook only: the receiver wants no more calls
	ClosedPeriod       // Xledger only: the call is refused, and nothing is booked
)

// Secret is what every stand-in expects: as a token, a client secret or a signing key.
const Secret = "whsec_c3RhbmQtaW4gZm9yIHRlc3RzIG9ubHkh"

// ClosedAccount is an account that every stand-in refuses.
const ClosedAccount = "9999"

const (
	pageLines = 150
	listLag   = 5 * time.Minute
)

// A Line is one side of a booking.
type Line struct {
	ID         int
	Key        string
	Account    string
	Amount     decimal.Decimal
	Day        string
	Posted     bool
	ModifiedAt time.Time
	Fields     map[string]any // as they were sent

	listedAt              time.Time
	document, description string // in Business Central
}

// A StandIn is one accounting system on a loopback port.
type StandIn struct {
	// System, URL and TokenURL are what an operator would give `utlegg accounting set`.
	System, URL, TokenURL string

	mu      sync.Mutex
	lines   []Line
	lastID  int
	faults  []Fault
	sends   int
	lookUps int
	onSend  func(call int)
	now     func() time.Time // nil without lag
}

func (s *StandIn) serve(t testing.TB, handler http.HandlerFunc) string {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply := httptest.NewRecorder()
		s.mu.Lock()
		before := s.sends
		handler(reply, r)
		call, onSend := s.sends, s.onSend
		s.mu.Unlock()
		if call > before && onSend != nil {
			onSend(call)
		}
		if reply.Code == dropConnection {
			panic(http.ErrAbortHandler)
		}
		for name, values := range reply.Header() {
			w.Header()[name] = values
		}
		w.WriteHeader(reply.Code)
		_, _ = reply.Body.WriteTo(w) // The caller may be gone.
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// A handler answers with this status to have the connection dropped.
const dropConnection = 999

// Fail queues faults for the next calls that book.
func (s *StandIn) Fail(faults ...Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = append(s.faults, faults...)
}

// ClearFaults removes the faults that no call has used yet.
func (s *StandIn) ClearFaults() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = nil
}

// FaultsLeft returns the number of faults that no call has used yet.
func (s *StandIn) FaultsLeft() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.faults)
}

// OnSend sets a hook that runs after each call that books, counted from 1, and before its reply.
func (s *StandIn) OnSend(hook func(call int)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.onSend = hook
}

// Lag keeps each new line out of Xledger's lists for five minutes, by the given clock.
func (s *StandIn) Lag(now func() time.Time) *StandIn {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.now = now
	return s
}

// Post moves what is staged into the ledger, as an accountant does.
func (s *StandIn) Post() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i := range s.lines {
		s.lines[i].Posted = true
	}
}

// Renumber gives the lines that are not posted new document numbers, as Business Central's "Renumber Document Numbers" does.
func (s *StandIn) Renumber() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, line := range s.lines {
		if !line.Posted {
			s.lines[i].document = fmt.Sprintf("G%05d", slices.IndexFunc(s.lines, func(other Line) bool { return other.Key == line.Key }))
		}
	}
}

// PostAfterClosing is Post in books that are closed through a day. As in Business Central, the period is checked only now, and
// one line in it stops the whole journal. It reports whether the journal was posted.
func (s *StandIn) PostAfterClosing(closedThrough string) bool {
	if slices.ContainsFunc(s.Lines(), func(line Line) bool { return !line.Posted && line.Day <= closedThrough }) {
		return false
	}
	s.Post()
	return true
}

// Delete removes the lines under a key, as an accountant may before posting.
func (s *StandIn) Delete(key string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lines = slices.DeleteFunc(s.lines, func(line Line) bool { return line.Key == key })
}

// Lines returns everything that is booked, in order.
func (s *StandIn) Lines() []Line {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.lines)
}

// Calls returns the number of calls that book, and of calls that look up.
func (s *StandIn) Calls() (sends, lookUps int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sends, s.lookUps
}

// Expect fails the test unless the system has exactly this many balanced vouchers, and their credit lines add up to owedNOK.
func (s *StandIn) Expect(t testing.TB, vouchers int, owedNOK string) {
	t.Helper()
	byKey := map[string][]Line{}
	var owed decimal.Decimal
	for _, line := range s.Lines() {
		byKey[line.Key] = append(byKey[line.Key], line)
		if line.Account == "2990" {
			owed = owed.Sub(line.Amount)
		}
	}
	for key, lines := range byKey {
		var balance decimal.Decimal
		debited := map[string]bool{}
		repeated := false
		for _, line := range lines {
			balance = balance.Add(line.Amount)
			repeated = repeated || line.Account != "2990" && debited[line.Account]
			debited[line.Account] = true
		}
		if len(key) != 20 || repeated || !balance.IsZero() {
			t.Errorf("%s: %s is not one balanced voucher: %v", s.System, key, lines)
		}
	}
	if len(byKey) != vouchers || owed.StringFixed(2) != owedNOK {
		t.Errorf("%s has %d vouchers for %s kr, want %d for %s kr", s.System, len(byKey), owed.StringFixed(2), vouchers, owedNOK)
	}
}

func (s *StandIn) nextFault() Fault {
	s.sends++
	if len(s.faults) == 0 {
		return None
	}
	fault := s.faults[0]
	s.faults = s.faults[1:]
	return fault
}

func (s *StandIn) book(line Line) int {
	s.lastID++
	line.ID, line.ModifiedAt = s.lastID, time.Now()
	if s.now != nil {
		line.listedAt = s.now().Add(listLag)
	}
	s.lines = append(s.lines, line)
	return line.ID
}

type object = map[string]any

func readJSON(r *http.Request, into any) error {
	decoder := json.NewDecoder(r.Body)
	decoder.UseNumber()
	return decoder.Decode(into)
}

func writeJSON(w http.ResponseWriter, status int, value any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(value) // It goes to a buffer.
}

func text(value any) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}
