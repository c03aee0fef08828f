package catalog_test

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/catalog"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

const (
	types    = "/v1/expense-types"
	rules    = "/v1/rules"
	settings = "/v1/organization"
)

// An office is an organization with its admin, and a mentor's phone.
type office struct {
	*Server
	t     *testing.T
	org   *Organization
	admin *User
	phone *Device
}

func newOffice(t *testing.T, s *Server) *office {
	t.Helper()
	org := s.Organization()
	return &office{Server: s, t: t, org: org, admin: org.Admin, phone: org.Mentor().Device()}
}

// offices runs each story in an organization of its own, on one database.
func offices(t *testing.T) func(name string, story func(*testing.T, *office)) {
	t.Parallel()
	shared := New(t)
	return func(name string, story func(*testing.T, *office)) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			story(t, newOffice(t, shared.For(t)))
		})
	}
}

// create returns the new thing's path.
func (o *office) create(list string, body Object) string {
	o.t.Helper()
	return list + "/" + o.admin.Post(list, body).Is(http.StatusCreated).Text("id")
}

func idOf(path string) string { return path[strings.LastIndex(path, "/")+1:] }

// patch is based on the current version.
func (o *office) patch(path string, changes Object) *Response {
	o.t.Helper()
	return o.admin.Patch(path, With(Object{"version": o.admin.Get(path).OK().Int("version")}, changes))
}

func (o *office) typePath(code string) string {
	o.t.Helper()
	all := o.admin.Get(types).OK().List("items")
	return types + "/" + all[slices.IndexFunc(all, func(t Value) bool { return t.Text("code") == code })].Text("id")
}

func (o *office) trail(path string) Value {
	o.t.Helper()
	return o.admin.Get("/v1/audit?entity_id=" + idOf(path)).OK().Value
}

// refuses wants one broken rule at one field, a sentence for it, and nothing written.
func (o *office) refuses(send func() *Response, code, field string) {
	o.t.Helper()
	latest := func() string { return o.admin.Get("/v1/audit?limit=1").OK().Text("items.0.hash") }
	o.phone.Sync()
	before := latest()
	reply := send().Refused(http.StatusUnprocessableEntity, code).Want("errors.*.field", Codes(field))
	if !strings.Contains(reply.Text("errors.0.message"), " ") {
		o.t.Errorf("%s has no message", reply)
	}
	o.phone.Sync().Want("catalog", nil)
	if latest() != before {
		o.t.Errorf("the refusal %s left an audit entry", code)
	}
}

func (o *office) refusesNew(list string, body Object, code, field string) {
	o.t.Helper()
	o.refuses(func() *Response { o.t.Helper(); return o.admin.Post(list, body) }, code, field)
}

func (o *office) refusesPatch(path string, changes Object, code, field string) {
	o.t.Helper()
	o.refuses(func() *Response { o.t.Helper(); return o.patch(path, changes) }, code, field)
}

// databaseRefuses wants direct SQL to break the named rule.
func (o *office) databaseRefuses(rule, statement string, args ...any) {
	o.t.Helper()
	if _, err := o.DB().ExecContext(o.t.Context(), statement, args...); err == nil || !strings.Contains(err.Error(), rule) {
		o.t.Errorf("%s gives %v, want %s", statement, err, rule)
	}
}

func TestSettings(t *testing.T) {
	run := offices(t)

	run("a new rate prices the next claim and leaves the last alone", func(_ *testing.T, o *office) {
		earlier := o.phone.Submit(Drive(10))
		o.patch(settings, Object{"rate_per_km": "kr 4,0625", "receipt_threshold": nil, "hold_flagged": true, "name": " Fjordlaget Vest "}).OK().
			Want("version", 2, "name", "Fjordlaget Vest", "rate_per_km", "4.0625", "receipt_threshold", nil, "time_zone", "Europe/Oslo")
		o.phone.Sync().Want("catalog.settings.rate_per_km", "4.0625", "catalog.settings.hold_flagged", true, "catalog.settings.restored_at", nil)
		o.phone.Submit(Drive(20)).Want("amount_nok", "81.25")
		o.phone.Submit(Outlay("toll", 900)).Want("status", "pending_review")
		o.phone.Pull(earlier.Text("offline_id")).Want("amount_nok", "35.00")
		o.trail(o.org.ID.String()).Want("items.0.action", "organization.updated", "items.0.actor_id", o.admin.UserID,
			"items.0.detail.before.rate_per_km", "3.50", "items.0.detail.after.rate_per_km", "4.0625")
	})

	run("a new zone moves no claim", func(_ *testing.T, o *office) {
		lateEvening := With(Drive(10), Object{"expense_date": "2025-12-31T23:30:00Z"})
		earlier := o.phone.Submit(lateEvening)
		o.patch(settings, Object{"time_zone": "Atlantic/Reykjavik"}).OK()
		o.phone.Submit(lateEvening).Want("expense_date", "2025-12-31T23:30:00Z")
		o.admin.Get("/v1/expenses/"+earlier.Text("id")).OK().Want("expense_date", "2026-01-01T00:30:00+01:00")
	})

	run("bad values name their field", func(_ *testing.T, o *office) {
		for _, c := range []struct {
			field, code string
			values      []any
		}{
			{"time_zone", "invalid_time_zone", []any{"Oslo", "", nil, "Local", "../../etc/passwd", "right/Europe/Oslo"}},
			{"rate_per_km", "rate_positive", []any{0, -1, nil}},
			{"rate_per_km", "too_many_decimals", []any{"3.50001"}},
			{"rate_per_km", "number_out_of_range", []any{1e30}},
			{"receipt_threshold", "receipt_threshold_consistent", []any{-1}},
			{"override_window_minutes", "override_window_in_range", []any{-1, 999_999_999}},
			{"override_window_minutes", "invalid_number", []any{"en dag", 1.5}},
			{"hold_flagged", "invalid_value", []any{"ja"}},
			{"hold_flagged", "required", []any{nil}},
			{"name", "required", []any{" \x00"}},
			{"rate", "unknown_field", []any{4}},
		} {
			for _, value := range c.values {
				o.refusesPatch(settings, Object{c.field: value}, c.code, c.field)
			}
		}
	})

	run("what was read can be sent back", func(_ *testing.T, o *office) {
		for _, path := range []string{settings, o.typePath("km_allowance"), rules + "/" + o.admin.Get(rules).Text("items.0.id")} {
			o.admin.Patch(path, o.admin.Get(path).Body).OK().Want("version", 2)
			o.admin.Patch(path, Object{"version": 1}).Refused(http.StatusConflict, "version_conflict")
			o.admin.Patch(path, Object{}).Refused(http.StatusUnprocessableEntity, "required").Want("errors.0.field", "version")
		}
	})

	run("of simultaneous changes to one version, one wins", func(t *testing.T, o *office) {
		statuses := make([]int, 10)
		var admins sync.WaitGroup
		for i := range statuses {
			admins.Go(func() { statuses[i] = o.admin.Patch(settings, Object{"version": 1, "rate_per_km": i + 1}).Status })
		}
		admins.Wait()
		winner := slices.Index(statuses, http.StatusOK)
		slices.Sort(statuses)
		if statuses[0] != http.StatusOK || statuses[1] != http.StatusConflict || statuses[9] != http.StatusConflict {
			t.Fatalf("the statuses are %v", statuses)
		}
		o.admin.Get(settings).Want("version", 2, "rate_per_km", strconv.Itoa(winner+1)+".00")
	})

	run("a phone that waits at another server hears of a change", func(_ *testing.T, o *office) {
		phone := o.phone.User.Via(o.Another()).Device()
		phone.Sync()
		heard := make(chan *Response)
		go func() {
			heard <- phone.User.Post("/v1/sync", Object{"device_id": phone.ID, "cursor": phone.Cursor, "wait": 30})
		}()
		o.patch(settings, Object{"override_window_minutes": 0}).OK()
		(<-heard).OK().Want("catalog.settings.override_window_minutes", 0)
	})

	run("the use cases check the role themselves", func(t *testing.T, o *office) {
		ctx, coordinator, id := t.Context(), o.org.User(domain.RoleCoordinator).Actor, uuid.MustParse(idOf(o.typePath("toll")))
		second := func(_ any, err error) error { return err }
		for i, err := range []error{
			second(o.Catalog.UpdateOrganization(ctx, coordinator, catalog.OrganizationPatch{Version: "1"})),
			second(o.Catalog.CreateType(ctx, coordinator, domain.ExpenseTypeInput{})),
			second(o.Catalog.UpdateType(ctx, coordinator, id, catalog.ExpenseTypePatch{Version: "1"})),
			second(o.Catalog.DeactivateType(ctx, coordinator, id)),
			second(o.Catalog.Rules(ctx, coordinator, nil, domain.PageRequest{})),
			second(o.Catalog.Rule(ctx, coordinator, id)),
			second(o.Catalog.CreateRule(ctx, coordinator, domain.RuleInput{})),
			second(o.Catalog.UpdateRule(ctx, coordinator, id, catalog.RulePatch{})),
			second(o.Catalog.RemoveRule(ctx, coordinator, id)),
			second(o.Catalog.PreviewRule(ctx, coordinator, domain.RuleInput{})),
		} {
			if domain.KindOf(err) != domain.Forbidden {
				t.Errorf("use case %d gives %v", i, err)
			}
		}
	})
}

func TestAChangeIsRolledBackWhenItsAuditEntryFails(t *testing.T) {
	t.Parallel()
	o := newOffice(t, New(t))
	o.ExpectFaults = true
	o.Exec(`CREATE TRIGGER broken BEFORE INSERT ON audit_logs EXECUTE FUNCTION refuse('broken')`)
	o.phone.Sync()
	o.patch(settings, Object{"rate_per_km": 9}).Is(http.StatusInternalServerError)
	o.admin.Post(rules, smallAmounts).Is(http.StatusInternalServerError)
	o.admin.Get(settings).Want("rate_per_km", "3.50")
	o.admin.Get(rules).Want("items.#", 1)
	o.phone.Sync().Want("catalog", nil)
}
