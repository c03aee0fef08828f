package metrics_test

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server"
	"github.com/utlegg/utlegg/internal/server/metrics"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
	"github.com/utlegg/utlegg/sync"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// counted gives a server that counts, and the metrics of its database.
func counted(t *testing.T) (plain, counting *Server, m *metrics.Metrics) {
	t.Helper()
	plain = New(t)
	m = metrics.New(plain.Store, "1.2.3", slog.New(slog.DiscardHandler))
	return plain, plain.Another(func(options *server.Options) { options.Metrics = m }), m
}

// scrape wants each line on the page, and gives the page.
func scrape(t *testing.T, m *metrics.Metrics, lines ...string) string {
	t.Helper()
	reply := httptest.NewRecorder()
	m.Handler().ServeHTTP(reply, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	page := reply.Body.String()
	for _, line := range lines {
		if !strings.Contains(page, "\nutlegg_"+line+"\n") {
			t.Fatalf("no utlegg_%s in a reply of %d:\n%s", line, reply.Code, page)
		}
	}
	return page
}

func TestOutcomesLatencyAndOpenConflictsAreCounted(t *testing.T) {
	t.Parallel()
	plain, s, m := counted(t)
	mentor := plain.Organization().Mentor().Via(s)
	phone := mentor.Device()
	submit := func(fields Object) Object { return phone.Change("submit", uuid.NewString(), fields) }
	unreadable := phone.Sync(submit(Drive(10)), submit(Drive(11)), submit(Outlay("parking", 140)), submit(Drive("ti"))).Text("results.3.conflict_id")
	phone.SyncWith(Object{"cursor": "from before a restore"})
	mentor.Device().SyncWith(Object{"wait": 1})
	mentor.Get("/v1/conflicts/" + unreadable).OK()
	mentor.Do("OPPDIKTET", "/v1/sync", nil).Is(http.StatusMethodNotAllowed)
	s.Clock.Advance(90 * time.Minute)
	page := scrape(t, m,
		`sync_changes_total{outcome="applied"} 2`, `sync_changes_total{outcome="held"} 1`, `sync_changes_total{outcome="rejected"} 1`,
		`sync_changes_total{outcome="merged"} 0`, `sync_resets_total 1`,
		`http_requests_total{method="POST",route="/v1/sync",status="200"} 3`,
		`http_requests_total{method="GET",route="/v1/conflicts/:id",status="200"} 1`,
		`http_requests_total{method="other",route="other",status="405"} 1`,
		`http_request_duration_seconds_count{kind="push",method="POST",route="/v1/sync"} 1`,
		`http_request_duration_seconds_count{kind="pull",method="POST",route="/v1/sync"} 1`,
		`http_request_duration_seconds_count{kind="wait",method="POST",route="/v1/sync"} 1`,
		`conflicts_open 1`, `conflicts_oldest_age_seconds 5400`, `database_up 1`, `build_info{version="1.2.3"} 1`)
	for _, private := range []string{unreadable, mentor.UserID.String(), mentor.OrganizationID.String(), "OPPDIKTET"} {
		if strings.Contains(page, private) {
			t.Errorf("a label holds %s", private)
		}
	}
	mentor.Post("/v1/conflicts/"+unreadable+"/resolution", Object{"choice": "keep_server"}).OK()
	scrape(t, m, `conflicts_open 0`, `conflicts_oldest_age_seconds 0`)
}

func TestTheOutboxAndTheJobsAreReadFromTheDatabase(t *testing.T) {
	t.Parallel()
	s, _, m := counted(t)
	org := s.Organization()
	books := domain.Destination{OrganizationID: org.ID, System: "webhook", URL: s.URL, SecretEnv: "UTLEGG_TEST_UNSET"}
	if _, err := s.Accounting.SetDestination(t.Context(), books); err != nil {
		t.Fatal(err)
	}
	org.Mentor().Device().Submit(Drive(10))
	s.Clock.Advance(25 * time.Hour)
	s.RunJob("settle")
	s.Clock.Advance(time.Hour)
	scrape(t, m, `outbox_waiting 1`, `outbox_failed 0`, `outbox_oldest_age_seconds 3600`, `accounting_paused 0`,
		`job_runs_total{name="settle"} 1`, `job_items_total{name="settle"} 1`, `job_failures_total{name="settle"} 0`)
	s.Exec(`SELECT pause_accounting($1)`, Start)
	scrape(t, m, `accounting_paused 1`)
}

func TestWithoutTheDatabaseItsFiguresAreAbsentAndNotZero(t *testing.T) {
	t.Parallel()
	plain, _, m := counted(t)
	if err := plain.Store.Close(); err != nil {
		t.Fatal(err)
	}
	if page := scrape(t, m, `database_up 0`, `sync_resets_total 0`); strings.Contains(page, "utlegg_outbox") || strings.Contains(page, "utlegg_conflicts") {
		t.Errorf("figures were made up:\n%s", page)
	}
}

func TestTheManualListsEveryMetric(t *testing.T) {
	t.Parallel()
	plain, s, m := counted(t)
	s.Anonymous().Get("/healthz").OK()
	if err := plain.Store.RecordJobRun(t.Context(), "settle", 3, time.Second, false); err != nil {
		t.Fatal(err)
	}
	manual, err := os.ReadFile("../../../docs/operate/operations.md")
	if err != nil {
		t.Fatal(err)
	}
	page := scrape(t, m, `job_failures_total{name="settle"} 1`, `job_last_success_timestamp_seconds{name="settle"} 0`)
	for line := range strings.Lines(page) {
		if rest, ours := strings.CutPrefix(line, "# TYPE utlegg_"); ours && !strings.Contains(string(manual), "`"+strings.Fields(rest)[0]+"`") {
			t.Errorf("docs/operate/operations.md lacks %s", rest)
		}
	}
}

// BenchmarkCountAPush is all that a push of 50 changes pays for metrics.
func BenchmarkCountAPush(b *testing.B) {
	m := metrics.New(nil, "", nil)
	reply := &sync.Reply{Results: make([]sync.Result, 50)}
	for i := range reply.Results {
		reply.Results[i].Outcome = domain.OutcomeApplied
	}
	b.ReportAllocs()
	for b.Loop() {
		m.CountSync(reply)
		m.CountRequest(metrics.Request{Method: http.MethodPost, Route: "/v1/sync", Kind: "push", Status: http.StatusOK, Took: time.Millisecond})
	}
}

func TestAFullDatabaseDiskShowsInTheLogTheMetricsAndReadiness(t *testing.T) {
	t.Parallel()
	s, _, m := counted(t)
	s.ExpectFaults = true
	m.WatchDatabaseDisk(t.TempDir())
	mentor := s.Organization().Mentor()
	s.Exec(`CREATE FUNCTION fill_disk() RETURNS trigger LANGUAGE plpgsql AS $$
		BEGIN RAISE 'could not extend file: No space left on device' USING ERRCODE = 'disk_full'; END $$;
		CREATE TRIGGER fill_disk BEFORE INSERT ON sync_logs EXECUTE FUNCTION fill_disk()`)
	scrape(t, m, `database_disk_full_errors_total 0`)

	refused := mentor.Post("/v1/sync", Object{"device_id": uuid.NewString(), "changes": []any{42}}).Refused(http.StatusServiceUnavailable, "unavailable")
	s.Anonymous().Get("/readyz").Refused(http.StatusServiceUnavailable, "unavailable")
	if line := s.LogOf(refused); !strings.Contains(line, `"level":"ERROR"`) || !strings.Contains(line, "disk is full") {
		t.Errorf("the log has %s", line)
	}
	if page := scrape(t, m, `database_disk_full_errors_total 1`); !strings.Contains(page, `utlegg_disk_free_bytes{disk="database"}`) {
		t.Errorf("the free space is missing:\n%s", page)
	}
	s.Clock.Advance(time.Minute)
	s.Anonymous().Get("/readyz").OK()
}

func TestTheAlertRulesWatchTheDiskAndUseOnlyMetricsThatExist(t *testing.T) {
	t.Parallel()
	plain, s, m := counted(t)
	s.Anonymous().Get("/healthz").OK()
	plain.RunJob("settle")
	m.WatchCertificate(time.Now)
	rules, err := os.ReadFile("../../../packaging/alerts.yml")
	if err != nil {
		t.Fatal(err)
	}
	page, used := scrape(t, m), regexp.MustCompile(`utlegg_\w+`).FindAllString(string(rules), -1)
	for _, name := range used {
		if !strings.Contains(page, "\n"+name) {
			t.Errorf("a rule uses %s, which is not on the page", name)
		}
	}
	if !slices.Contains(used, "utlegg_database_disk_full_errors_total") {
		t.Error("no rule watches for a full disk")
	}
}
