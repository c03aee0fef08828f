package simulation_test

import (
	"slices"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/sync"
)

// repair reads a mentor's ambiguous numbers again, all at once.
func (w *world) repair(m *mentor) {
	var ids []string
	for _, conflict := range m.charity.support.Get("/v1/conflicts?status=open&error=ambiguous_number&user_id=" + m.UserID.String()).OK().List("items") {
		ids = append(ids, conflict.Text("id"))
	}
	if ids == nil {
		return
	}
	body := Object{"conflict_ids": ids, "choice": "reread", "reading": Object{"decimal_mark": ","}}
	w.post(m, m.charity.support, "/v1/conflict-resolutions", body, func(r *Response) {
		for _, result := range decode[struct{ Items []sync.BulkResult }](w, r.Body).Items {
			if !result.Resolved {
				continue
			}
			if w.observer.resolved[result.ConflictID] != "" {
				w.t.Errorf("conflict %s was resolved twice", result.ConflictID)
			}
			w.observer.resolved[result.ConflictID] = "reread"
			if e := result.Expense; e != nil {
				w.observer.ids[e.OfflineID.String()] = e.ID.String()
			}
		}
	})
}

// checkResolutionsArrived wants each device to have got every resolution of its mentor's conflicts, once.
func (w *world) checkResolutionsArrived() {
	for _, c := range w.charities {
		for _, m := range c.mentors {
			var want []string
			for _, conflict := range everyItem[storedConflict](w, m.User, "/v1/conflicts?status=resolved") {
				if choice := w.observer.resolved[conflict.ID.String()]; choice != "" {
					want = append(want, conflict.ID.String()+" "+choice)
				}
			}
			slices.Sort(want)
			for _, d := range m.devices {
				if got := slices.Sorted(slices.Values(d.resolutions)); !slices.Equal(got, want) {
					w.t.Errorf("a device got the resolutions %q, want %q", got, want)
				}
			}
		}
	}
}
