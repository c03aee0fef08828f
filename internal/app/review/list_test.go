package review_test

import (
	"encoding/base64"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// lists checks that a list holds just these claims in this order, whole and one to a page.
func lists(t *testing.T, reader *User, path string, claims ...claim) {
	t.Helper()
	want := Codes()
	for _, c := range claims {
		want = append(want, c.id)
	}
	reader.Get(path).OK().Want("items.*.id", want, "next_cursor", nil)
	if got := pageByPage(reader, path, "id"); !slices.Equal(got, want) {
		t.Errorf("%s, one to a page, gave %v, want %v", path, got, want)
	}
}

func pageByPage(reader *User, path, field string) (values []string) {
	if !strings.Contains(path, "?") {
		path += "?"
	}
	for cursor := ""; cursor != "null" && len(values) < 100; {
		page := reader.Get(path + "&limit=1&cursor=" + cursor).OK()
		for _, item := range page.List("items") {
			values = append(values, item.Text(field))
		}
		cursor = page.Text("next_cursor")
	}
	return values
}

func driveOn(day any, km int) Object { return With(Drive(km), Object{"expense_date": day}) }

func TestExpensesAreListedByEveryFilter(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	archived := o.submit(driveOn("2026-02-01", 80)).decide(reject)
	o.server.Clock.Advance(366 * 24 * time.Hour)
	o.server.RunJob("archive")
	newYear := o.submit(driveOn("2025-12-31T23:30:00Z", 80)).decide(approve)
	march, duplicate := o.submit(driveOn("2026-03-01", 10)), o.submit(driveOn("2026-03-01", 10))
	undated, undatedToo := o.claimOf(o.phone.Draft(driveOn(nil, 1))), o.claimOf(o.phone.Draft(driveOn(nil, 2)))
	deleted := o.claimOf(o.phone.Draft(Drive(3)))
	o.phone.Push("delete", deleted.offlineID, nil)
	neighbour := o.Mentor()
	others := o.claimOf(neighbour.Device().Submit(driveOn("2026-02-15", 80)))

	support, mentorID := o.User(domain.RoleSupport), o.mentor.UserID.String()
	for query, want := range map[string][]claim{
		"":                                             {undatedToo, undated, duplicate, march, others, newYear},
		"archived=any":                                 {undatedToo, undated, duplicate, march, others, archived, newYear},
		"archived=TRUE":                                {archived},
		"status=rejected":                              {},
		"status=submitted":                             {},
		"status=Auto_Approved":                         {duplicate, march},
		"status=draft&user_id=" + mentorID:             {undatedToo, undated},
		"archived=true&user_id=" + mentorID:            {archived},
		"user_id=" + strings.ToUpper(mentorID):         {undatedToo, undated, duplicate, march, newYear},
		"flag=suspected_duplicate":                     {duplicate},
		"flag=suspected_duplicate&archived=true":       {},
		"flag=suspected_duplicate&user_id=" + mentorID: {duplicate},
		"flag=resent":                                  {},
		"from=15.02.2026":                              {duplicate, march, others},
		"from=2026-01-01&to=2026-01-01":                {newYear},
		"to=2025-12-31":                                {},
		"offline_id=" + march.offlineID:                {march},
		"offline_id=" + archived.offlineID:             {archived},
		"offline_id=" + deleted.offlineID:              {},
		"status=paid&offline_id=" + march.offlineID:    {},
	} {
		lists(t, support, "/v1/expenses?"+query, want...)
	}
	lists(t, neighbour, "/v1/expenses", others)
	lists(t, neighbour, "/v1/expenses?user_id="+mentorID)
	lists(t, neighbour, "/v1/expenses?offline_id="+march.offlineID)

	o.mentor.Get(archived.path).OK().Want("status", "rejected", "expense_type_code", "km_allowance", "category", "mileage")
	archived.tryUnlock().Refused(http.StatusUnprocessableEntity, "valid_status_transition")
	support.Get(deleted.path).Refused(http.StatusNotFound, "not_found")
	deleted.history().Want("items.*.action", Codes("expense.saved", "expense.deleted"), "items.0.detail.fields.distance_km", "3.00")
}

func TestAListNamesTheFilterThatItCannotRead(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	c := o.pending()
	for query, code := range map[string]string{
		"status=open": "invalid_choice", "flag=%00": "invalid_choice", "archived=maybe": "invalid_choice", "user_id=7": "invalid_uuid",
		"offline_id=x": "invalid_uuid", "from=03/04/2026": "ambiguous_date", "to=2026-02-30": "invalid_date", "limit=many": "invalid_value",
	} {
		field, _, _ := strings.Cut(query, "=")
		o.mentor.Get("/v1/expenses?"+query).Refused(http.StatusUnprocessableEntity, code).Want("errors.0.field", field)
	}
	o.coordinator.Get("/v1/queue?name=mine").Refused(http.StatusUnprocessableEntity, "invalid_choice")
	for _, path := range []string{"/v1/expenses", "/v1/queue", c.path + "/history", c.path + "/decisions"} {
		o.coordinator.Get(path+"?cursor=%2A").Refused(http.StatusUnprocessableEntity, "invalid_cursor")
		for _, key := range []string{`{"d":"0000-01-01T00:00:00Z","t":"0000-01-01T00:00:00Z"}`, `{"d":"9999-12-31T23:59:59-23:00"}`, `null`, `-1`} {
			if reply := o.coordinator.Get(path + "?cursor=" + base64.RawURLEncoding.EncodeToString([]byte(key))); reply.Status != http.StatusOK {
				reply.Refused(http.StatusUnprocessableEntity, "invalid_cursor")
			}
		}
	}
}

func TestTheLedgerAndTheHistoryKeepTheirOrderWhenAClockGoesBack(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	c := o.submit(Drive(10))
	o.server.Clock.Advance(-time.Hour)
	c.decide(ask).decide(reject)
	for _, list := range []struct {
		path, field string
		want        []string
	}{
		{"/decisions", "decision", Codes("approved", "clarification_requested", "rejected")},
		{"/decisions", "superseded", Codes("true", "true", "false")},
		{"/history", "action", Codes("expense.submitted", "expense.clarification_requested", "expense.rejected")},
	} {
		if got := pageByPage(o.mentor, c.path+list.path, list.field); !slices.Equal(got, list.want) {
			t.Errorf("%s has %v, want %v", list.path, got, list.want)
		}
	}
}

func TestTheQueuesAndTheOverviewShowWhatWaits(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.coordinator.Get("/v1/overview").OK().Want("backlogs.*.claims", []int{0, 0, 0, 0}, "backlogs.0.oldest_submitted_at", nil, "spending.*.total_nok", Codes("0.00"))
	oldest := o.submit(Drive(100))
	o.submit(Drive(20))
	o.submit(Drive(20)) // flagged, and then settled
	o.server.Clock.Advance(8 * 24 * time.Hour)
	o.server.RunJob("settle")
	own, newest := o.claimOf(o.coordinator.Device().Submit(Drive(60))), o.submit(Outlay("toll", 45))
	asked, unlocked := o.submit(Drive(70)).decide(ask), o.submit(Drive(71)).decide(approve).unlock()
	o.submit(Drive(10))
	flagged := o.submit(Drive(10))
	o.submit(Drive(10)).decide(approvePart(30))
	o.phone.Draft(Drive(90))

	lists(t, o.coordinator, "/v1/queue", oldest, own, newest)
	lists(t, o.coordinator, "/v1/queue?name=flagged", flagged)
	lists(t, o.coordinator, "/v1/queue?name=unlocked", unlocked)
	lists(t, o.coordinator, "/v1/queue?name=asked", asked)
	o.coordinator.Get("/v1/overview").OK().Want(
		"backlogs.*.queue", Codes("pending", "flagged", "unlocked", "asked"), "backlogs.*.claims", []int{3, 1, 1, 1},
		"backlogs.*.over_a_week", []int{1, 0, 0, 0}, "backlogs.0.amount_nok", "605.00", "backlogs.0.oldest_submitted_at", oldest.read().Text("submitted_at"),
		"intake.submitted", 10, "intake.auto_approved", 4, "intake.overridden", 1,
		"year", 2026, "spending.3.month", 6, "spending.3.category", "mileage", "spending.3.total_nok", "170.00")

	wantNext := func(after claim, want string) {
		t.Helper()
		next, err := o.server.Review.Next(t.Context(), o.coordinator.Actor, domain.QueuePending, uuid.MustParse(after.id))
		if err != nil || (next == nil) != (want == "") || next != nil && next.String() != want {
			t.Errorf("the next claim is %v (%v), want %q", next, err, want)
		}
	}
	wantNext(oldest, newest.id)
	wantNext(newest, oldest.id)
	wantNext(oldest.decide(approve), newest.id)
	wantNext(newest, "")
}

func TestAFlagIsFoundAmongOtherFlags(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	receipt := Object{"receipts": []string{o.mentor.Upload("parkering")}}
	o.submit(With(Outlay("parking", 150), receipt))
	both, reused := o.submit(With(Outlay("parking", 150), receipt)), o.submit(With(Outlay("parking", 160), receipt))
	o.submit(Outlay("toll", 45))
	duplicate, rejected := o.submit(Outlay("toll", 45)), o.submit(With(Outlay("parking", 170), receipt)).decide(reject)
	lists(t, o.coordinator, "/v1/expenses?flag=receipt_reused", rejected, reused, both)
	lists(t, o.coordinator, "/v1/expenses?flag=receipt_reused&status=pending_review&archived=any", reused, both)
	lists(t, o.coordinator, "/v1/expenses?flag=suspected_duplicate", duplicate, both)
}
