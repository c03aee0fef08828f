package submit_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/client/apiclient"
	"github.com/utlegg/utlegg/internal/client/submit"
	"github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// mentor runs `utlegg submit` on their computer, and has the app as well.
type mentor struct {
	t       *testing.T
	server  *apitest.Server
	org     *apitest.Organization
	user    *apitest.User
	url     string // as the command is given it
	options submit.Options
}

func newMentor(t *testing.T) *mentor {
	t.Helper()
	return mentorOn(t, apitest.Shared(t))
}

// mentorOn is for a test that needs the clock or the database to itself.
func mentorOn(t *testing.T, server *apitest.Server) *mentor {
	t.Helper()
	return (&mentor{t: t, server: server, org: server.Organization()}).colleague()
}

func (m *mentor) colleague() *mentor {
	return &mentor{t: m.t, server: m.server, org: m.org, user: m.org.Mentor(), url: m.server.URL, options: submit.Options{
		ReceiptFolder: "../../../examples", StateFolder: m.t.TempDir(), Progress: io.Discard,
	}}
}

func (m *mentor) changeComputer() { m.options.StateFolder = m.t.TempDir() }

func (m *mentor) client(address string) *apiclient.Client {
	m.t.Helper()
	client, err := apiclient.New(address, m.user.Token, "test")
	if err != nil {
		m.t.Fatal(err)
	}
	return client
}

func (m *mentor) run(file string) (*submit.Report, error) {
	return submit.Run(m.t.Context(), m.client(m.url), strings.NewReader(file), m.options)
}

// sends wants each row to end as "OUTCOME STATUS !ERROR".
func (m *mentor) sends(file string, want ...string) *submit.Report {
	m.t.Helper()
	report, err := m.run(file)
	if err != nil {
		m.t.Fatal(err)
	}
	var got []string
	for _, row := range report.Rows {
		text := strings.TrimSpace(string(row.Outcome) + " " + row.Status)
		for _, problem := range row.Errors {
			text += " !" + problem.Code
		}
		got = append(got, text)
	}
	if !slices.Equal(got, want) {
		m.t.Fatalf("the rows ended as %q, want %q\n%v", got, want, report)
	}
	return report
}

func summary(claim domain.Expense) string {
	description := ""
	if claim.Description != nil {
		description = *claim.Description
	}
	return fmt.Sprintf("%s %v %s", claim.Day(), claim.AmountNOK, description)
}

// claims is what a new phone would pull, by day and amount.
func (m *mentor) claims() []domain.Expense {
	m.t.Helper()
	reply, err := m.client(m.server.URL).Sync(m.t.Context(), apiclient.SyncRequest{DeviceID: uuid.New(), Limit: 2_000})
	if err != nil {
		m.t.Fatal(err)
	}
	slices.SortFunc(reply.Expenses, func(a, b domain.Expense) int { return strings.Compare(summary(a), summary(b)) })
	return reply.Expenses
}

func (m *mentor) has(want ...string) {
	m.t.Helper()
	var got []string
	for _, claim := range m.claims() {
		got = append(got, summary(claim))
	}
	if !slices.Equal(got, want) {
		m.t.Fatalf("the server has %q, want %q", got, want)
	}
}

func (m *mentor) inTheApp(claim domain.Expense, action string, fields apitest.Object) {
	m.t.Helper()
	phone := m.user.Device()
	phone.Sync()
	phone.Push(action, claim.OfflineID.String(), fields).Want("outcome", "applied")
}

// behindProxy has the command reach the server through a handler, which sees one request at a time.
func (m *mentor) behindProxy(handle func(w http.ResponseWriter, r *http.Request, body []byte, server http.Handler)) {
	m.t.Helper()
	target, err := url.Parse(m.server.URL)
	if err != nil {
		m.t.Fatal(err)
	}
	var turn sync.Mutex
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		turn.Lock()
		defer turn.Unlock()
		body, err := io.ReadAll(r.Body)
		if err != nil {
			m.t.Error(err)
		}
		r.Body = io.NopCloser(bytes.NewReader(body))
		handle(w, r, body, httputil.NewSingleHostReverseProxy(target))
	}))
	m.t.Cleanup(proxy.Close)
	m.url = proxy.URL
}

func isPush(body []byte) bool { return bytes.Contains(body, []byte(`"changes"`)) }

func loseReply(w http.ResponseWriter, r *http.Request, server http.Handler, status int) {
	server.ServeHTTP(httptest.NewRecorder(), r)
	w.WriteHeader(status)
}

func manyRows(n int) string {
	var log strings.Builder
	log.WriteString(header)
	for i := range n {
		fmt.Fprintf(&log, "%s;Kjøring;%d;;Hjemmebesøk;\n", apitest.Start.AddDate(0, 0, -i).Format(time.DateOnly), 1+i%40)
	}
	return log.String()
}

// archive pays an automatically approved claim, and lets a year pass.
func (m *mentor) archive(claim domain.Expense) {
	m.t.Helper()
	m.server.Settle()
	m.org.Admin.Post("/v1/exports", nil).Is(http.StatusCreated)
	m.org.Admin.Post("/v1/payments", apitest.Object{"expense_ids": []uuid.UUID{claim.ID}, "reference": "1"}).Is(http.StatusCreated)
	m.server.Clock.Advance(370 * 24 * time.Hour)
	m.server.RunJob("archive")
}
