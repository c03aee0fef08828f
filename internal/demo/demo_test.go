package demo_test

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app"
	"github.com/utlegg/utlegg/internal/demo"
	"github.com/utlegg/utlegg/internal/server"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
	"github.com/utlegg/utlegg/storage"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func play(t *testing.T, at time.Time) (*Server, demo.Demo) {
	t.Helper()
	s := New(t)
	s.Clock.Set(at)
	clock := &demo.Clock{Real: s.Clock.Now}
	store, err := storage.Open(t.Context(), storage.Options{URL: s.DatabaseURL, Clock: clock.Now})
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	useCases := app.New(store)
	target := httptest.NewServer(server.Handler(useCases, server.Options{Logger: slog.New(slog.DiscardHandler)}))
	defer target.Close()
	played, err := demo.Play(t.Context(), demo.Target{Services: useCases, URL: target.URL, Clock: clock})
	if err != nil {
		t.Fatal(err)
	}
	return s, played
}

// The hardest moment to begin: in Oslo it is a new year and a new day, and in UTC neither.
func TestTheDemoLeavesSomethingForEveryRole(t *testing.T) {
	t.Parallel()
	s, played := play(t, time.Date(2026, 12, 31, 23, 5, 0, 0, time.UTC))
	t.Run("the story", func(t *testing.T) { wantStory(t, played) })

	var roles []domain.Role
	for _, member := range played.Members {
		_, code, _ := strings.Cut(member.AppURL, "#invite=")
		s.Anonymous().Post("/v1/sign-in", Object{"code": code}).Is(http.StatusCreated).Want("name", member.Name, "role", member.Role)
		roles = append(roles, member.Role)
		if member.Role == domain.RolePeerMentor {
			continue
		}
		_, code, _ = strings.Cut(*member.ConsoleURL, "?code=")
		if actor, err := s.SignIn.LinkActor(t.Context(), code); err != nil || actor != member.Actor {
			t.Errorf("%s's link is for %v, %v", member.Name, actor, err)
		}
	}
	if want := []domain.Role{"peer_mentor", "support", "coordinator", "org_admin", "coordinator", "auditor"}; !slices.Equal(roles, want) {
		t.Errorf("there are links for %v, want %v", roles, want)
	}

	local := s.Anonymous()
	local.Token = played.Members[4].Token
	for _, claim := range local.Get("/v1/queue").OK().Want("items.0.chapter_name", "Hamar").List("items") {
		claim.Want("chapter_name", "Hamar")
	}

	admin := s.Anonymous()
	admin.Token = played.Members[3].Token
	for _, list := range []string{
		"expenses?status=draft", "expenses?status=auto_approved", "expenses?status=approved", "expenses?status=rejected", "expenses?status=paid",
		"expenses?flag=receipt_reused", "expenses?flag=suspected_duplicate", "queue?name=pending", "queue?name=flagged", "queue?name=asked",
		"conflicts?status=open&kind=field", "conflicts?status=open&kind=locked", "conflicts?status=open&kind=unreadable",
		"conflicts?status=resolved", "exports", "payments", "payables", "audit?action=expense.unlocked",
	} {
		if admin.Get("/v1/"+list).OK().Int("items.#") == 0 {
			t.Errorf("/v1/%s is empty", list)
		}
	}
	admin.Post("/v1/conflict-resolutions", Object{
		"conflict_ids": admin.Get("/v1/conflicts?status=open&error=ambiguous_date").OK().At("items.*.id").Data,
		"choice":       "reread", "reading": Object{"date_order": "dmy"}, "dry_run": true,
	}).OK().Want("items.*.errors.#", make([]int, 12), "items.3.expense.status", "pending_review")
	if files := s.Query(`SELECT count(*) FROM receipts WHERE content_type = 'application/pdf' AND unreadable IS NULL`); files != "1" {
		t.Errorf("there are %s readable PDF receipts, want 1", files)
	}
	if corrections := s.Query(`SELECT count(*) FROM vouchers WHERE correction_number > 0`); corrections != "1" {
		t.Errorf("%s paid claims were corrected, want 1", corrections)
	}
	if late := s.Query(`SELECT count(*) FROM expenses WHERE updated_at > $1 OR updated_at < created_at`, s.Clock.Now()); late != "0" {
		t.Errorf("%s claims were changed in the future, or before they were made", late)
	}
}

func wantStory(t *testing.T, played demo.Demo) {
	t.Helper()
	var results []string
	for _, step := range played.Story {
		results = append(results, step.Result)
	}
	want := []string{
		`applied: auto_approved, 43.75 kr, by the rule "Under 50 km"`,
		"applied: pending_review, 434.00 kr, since no rule approves it",
		"held: draft, 140.00 kr. A receipt has not been uploaded yet. The claim goes on once it arrives.",
		"pending_review, 140.00 kr, since no rule approves it",
		"merged: draft, 34.00 km, Hamar – Løten – Hamar",
		"conflict: draft, 35.00 km, Hamar – Løten – Hamar. B's distance_km, 38.00, is kept for support to resolve.",
		`applied: auto_approved, 31.50 kr, by the rule "Under 50 km"` + "\n" +
			`applied: auto_approved, 28.50 kr, by the rule "Små utlegg"` + "\nclaims added by the second sending: 0",
	}
	if !slices.Equal(results, want) {
		t.Errorf("the story went:\n%v", played)
	}
}
