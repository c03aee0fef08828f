package simulation_test

import (
	"net/http"
	"slices"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/review"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// An ending is all that the server says about both organizations when their world ends.
type ending struct {
	claims    map[string]*review.Claim  // by offline ID
	histories map[string][]step         // by expense ID, deleted drafts too
	conflicts map[string]storedConflict // by ID
	// orders are those that no decision or resolution has been found for yet.
	orders map[orderKey]order
}

type storedConflict struct {
	domain.Conflict
	Resolution *domain.Resolution `json:"resolution"`
}

func (w *world) checkEverything() {
	end := &ending{claims: map[string]*review.Claim{}, histories: map[string][]step{}, conflicts: map[string]storedConflict{}, orders: w.observer.orders}
	for _, c := range w.charities {
		claims := everyItem[*review.Claim](w, c.admin, "/v1/expenses?archived=any")
		conflicts := everyItem[storedConflict](w, c.admin, "/v1/conflicts?")
		w.readHistories(c, end)
		for _, m := range c.mentors {
			w.checkDevicesEqualTheServer(m, claims)
			w.checkResolutionsArrived(m, conflicts)
		}
		w.checkConflicts(conflicts, end)
		w.checkClaims(c, claims, conflicts, end)
		w.checkStaffSeeTheirScope(c, claims)
		w.checkMoney(c, claims)
		w.checkRates(c, claims, end)
		w.checkOnlyCopiesWereTakenForCopies(c)
	}
	w.checkNothingIsLost(end)
	w.checkValuesSurvivedRestores(end)
	for key, o := range end.orders {
		if !o.inDoubt {
			w.t.Errorf("the order %v (%s) was acknowledged, and is gone", key, o.what)
		}
	}
	w.checkAuditTrail()
}

func (w *world) checkClaims(c *charity, claims []*review.Claim, conflicts []storedConflict, end *ending) {
	newDrafts := map[uuid.UUID]bool{}
	for _, conflict := range conflicts {
		if r := conflict.Resolution; r != nil && r.NewExpenseID != nil {
			newDrafts[*r.NewExpenseID] = true
		}
	}
	for _, claim := range claims {
		offlineID, history := claim.OfflineID.String(), end.histories[claim.ID.String()]
		w.tally["claims"]++
		for _, flag := range claim.Flags {
			w.tally["flag "+string(flag)]++
		}
		// checkRates finds a supplement too many.
		if end.claims[offlineID] != nil || !w.phones.named[offlineID] && !newDrafts[claim.ID] && claim.SupplementTo == nil {
			w.t.Errorf("claim %s is doubled, or nobody has made it", claim.ID)
		}
		end.claims[offlineID] = claim
		if claim.WithdrawnAt != nil {
			w.tally["claim withdrawn"]++
			if !w.phones.withdrawn[offlineID] || claim.Status != domain.StatusRejected {
				w.t.Errorf("claim %s is withdrawn and %s, and its mentor withdrew it: %v", claim.ID, claim.Status, w.phones.withdrawn[offlineID])
			}
		}
		w.checkHistoryExplains(claim, history)
		w.checkNothingWasOverwrittenUnseen(claim, history)
		w.checkLedger(claim, history, end)
		w.checkScope(c, &claim.Expense, history)
	}
}

// checkDevicesEqualTheServer compares each device with a first download, and that with what staff are shown.
func (w *world) checkDevicesEqualTheServer(m *mentor, listed []*review.Claim) {
	fresh := w.newDevice(m)
	for fresh.hasMore = true; fresh.hasMore; {
		fresh.applyPull(w.readSync(w.succeed(m.user, http.MethodPost, "/v1/sync", Object{"device_id": fresh.id, "cursor": fresh.cursor})))
	}
	server := fresh.storedClaims()
	live := filter(listed, func(c *review.Claim) bool { return c.UserID == m.id && c.ArchivedAt == nil })
	for _, c := range live {
		if fresh.claim(c.OfflineID.String()).version != c.Version || server[c.OfflineID.String()] == "" {
			w.t.Errorf("a first download lacks version %d of %s", c.Version, c.ID)
		}
		w.checkReceipts(m, c)
	}
	if len(server) != len(live) {
		w.t.Errorf("a first download has %d claims, and staff see %d", len(server), len(live))
	}
	for _, d := range m.devices {
		stored := d.storedClaims()
		for offlineID, text := range server {
			if stored[offlineID] != text {
				w.t.Errorf("a device differs from the server:\ndevice %s\nserver %s", stored[offlineID], text)
			}
		}
		if len(stored) != len(server) {
			w.t.Errorf("a device has %d claims, and the server %d", len(stored), len(server))
		}
		if string(d.catalog) != string(fresh.catalog) || string(d.unattached) != string(fresh.unattached) {
			w.t.Errorf("a device's catalogue or unattached conflicts differ from the server's:\ndevice %s\nserver %s", d.unattached, fresh.unattached)
		}
	}
}

func (d *device) storedClaims() map[string]string {
	texts := map[string]string{}
	for offlineID, c := range d.claims {
		if c.pulled != nil {
			texts[offlineID] = c.pulled.text
		}
	}
	return texts
}

func (w *world) checkReceipts(m *mentor, c *review.Claim) {
	for _, digest := range c.Receipts {
		has := w.servers[0].do(m.user, http.MethodHead, "/v1/receipts/"+digest, nil).ok()
		if pending := slices.Contains(c.PendingReceipts, digest); has == pending {
			w.t.Errorf("claim %s has receipt %s as pending: %v, and the server has the file: %v", c.ID, digest, pending, has)
		}
	}
	if c.SyncStatus == domain.SyncPending && len(c.PendingReceipts) == 0 && !c.Errors.Has("confidentiality_declaration_gate") {
		w.t.Errorf("claim %s waits for nothing: %v", c.ID, c.Errors)
	}
}

// checkConflicts wants each conflict to come from a change of its own, and each resolution from an order.
func (w *world) checkConflicts(conflicts []storedConflict, end *ending) {
	causes := map[string]bool{}
	for _, conflict := range conflicts {
		id, changeID := conflict.ID.String(), conflict.ChangeID.String()
		w.tally["conflict "+string(conflict.Kind)]++
		if told, answered := w.observer.results[changeID]; w.phones.changes[changeID] == nil || causes[changeID] || answered && told.ConflictID != id {
			w.t.Errorf("conflict %s is doubled, or no change has caused it", id)
		}
		end.conflicts[id], causes[changeID] = conflict, true
		if r := conflict.Resolution; r != nil {
			w.tally["resolution "+string(r.Choice)]++
			if r.Choice != domain.ChoiceRedone {
				w.checkOrdered(end, r.Note, id, order{by: r.ResolvedBy, what: string(r.Choice)})
			}
		}
	}
}

// checkOrdered wants a decision or a resolution to be what someone ordered, and the only one from that order.
func (w *world) checkOrdered(end *ending, note *string, about string, stored order) {
	key := orderKey{about: about}
	if note != nil {
		key.note = *note
	}
	if ordered, found := end.orders[key]; !found || ordered.by != stored.by || ordered.what != stored.what {
		w.t.Errorf("%v is stored as %+v, and was ordered as %+v", key, stored, ordered)
	}
	delete(end.orders, key)
}

// checkResolutionsArrived wants each device to have got every resolution of its mentor's conflicts, once.
func (w *world) checkResolutionsArrived(m *mentor, conflicts []storedConflict) {
	var want []string
	for _, conflict := range conflicts {
		if r := conflict.Resolution; conflict.UserID == m.id && r != nil && r.Choice != domain.ChoiceRedone {
			want = append(want, conflict.ID.String()+" "+string(r.Choice))
		}
	}
	slices.Sort(want)
	for _, d := range m.devices {
		if got := slices.Sorted(slices.Values(d.resolutions)); !slices.Equal(got, want) {
			w.t.Errorf("a device got the resolutions %q, want %q", got, want)
		}
	}
}
