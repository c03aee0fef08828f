package simulation_test

import (
	"bytes"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/audit"
	"github.com/utlegg/utlegg/internal/postgres/backup"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

type period struct{ from, to time.Time }

func (p period) contains(moment time.Time) bool { return moment.After(p.from) && moment.Before(p.to) }

// A databaseBackup is a real backup, with what the simulation knew then, and what people have done since.
type databaseBackup struct {
	file     bytes.Buffer
	takenAt  time.Time
	observer observer
	booked   map[*charity]map[string]decimal.Decimal
	toRepeat []repetition
}

// A stage says when in the steps after a restore something is repeated.
type stage int

const (
	settings stage = iota
	decisions
	money // corrections, applied rates, payments and reversals
)

type repetition struct {
	stage  stage
	doneAt time.Time
	repeat func()
}

// repeatAfterRestore notes how to do something again, if the coming restore is going to lose it.
func (w *world) repeatAfterRestore(s stage, repeat func()) {
	if w.backup != nil {
		w.backup.add(s, w.clock.Now(), repeat)
	}
}

func (b *databaseBackup) add(s stage, doneAt time.Time, repeat func()) {
	b.toRepeat = append(b.toRepeat, repetition{s, doneAt, repeat})
}

// repeat does the things of a stage in the order that they were first done.
func (b *databaseBackup) repeat(s stage) {
	slices.SortStableFunc(b.toRepeat, func(x, y repetition) int { return x.doneAt.Compare(y.doneAt) })
	for _, r := range b.toRepeat {
		if r.stage == s {
			r.repeat()
		}
	}
}

func (w *world) backUpDatabase() {
	w.backup = &databaseBackup{takenAt: w.clock.Now(), observer: w.observer.clone(), booked: map[*charity]map[string]decimal.Decimal{}}
	for _, c := range w.charities {
		w.backup.booked[c] = w.booked(c.books)
	}
	_, err := backup.Write(w.t.Context(), w.databaseURL, &w.backup.file)
	w.must(err)
}

// restoreDatabase restores the backup under the running servers, and follows the steps in docs/operate/backup.md.
func (w *world) restoreDatabase() {
	w.payOutBeforeRestore()
	b := w.backup
	w.backup = nil
	w.loadBackup(b)
	w.checkpoint = w.checkAuditTrail()

	for _, c := range w.charities {
		wanted := c.present()
		c.arrangements = append(c.arrangements, c.at(b.takenAt))
		c.arrangements[len(c.arrangements)-1].from = w.clock.Now()
		w.arrange(c, wanted)
	}
	b.repeat(settings)
	// Some mentors do not open the app until long after.
	w.network.healed = true
	w.syncUntilIdle(filter(w.allDevices(), func(*device) bool { return w.chance(80) }))
	w.network.healed = false
	b.repeat(decisions)
	for _, m := range w.mentors {
		w.approveResent(m)
	}
	w.checkNoMoneyGoesOut()

	_, err := w.servers[0].Accounting.Resume(w.t.Context())
	w.must(err)
	for _, c := range w.charities {
		w.payTooEarly(c)
		w.traceLostTransfers(c, b)
	}
	b.repeat(money)
	for range 2 { // the first look-up in the books comes too soon to be trusted
		w.runJob("forward")
		w.pass(time.Hour)
	}
	for _, c := range w.charities {
		w.compareWithBooks(c, b.booked[c])
		w.confirmUnpaid(c)
	}
}

// payOutBeforeRestore makes sure that the restore loses something that the bank and the books keep.
func (w *world) payOutBeforeRestore() {
	w.runJob("forward")
	for _, c := range w.charities {
		w.export(c)
		w.startRun(c)
	}
}

func (w *world) loadBackup(b *databaseBackup) {
	w.tally["database restored"]++
	w.pass(time.Hour) // longer than any message is on its way
	w.network.requests, w.network.replies = nil, nil
	restored, err := backup.Restore(w.t.Context(), w.databaseURL, &b.file, true)
	w.must(err)
	// A restore takes its times from PostgreSQL's clock, which is not the simulation's.
	now := w.clock.Now()
	_, err = w.db.Exec(`
		WITH pause AS (UPDATE accounting_pauses SET backup_at = $2, paused_at = $3 WHERE backup_at = $1),
			organization AS (UPDATE organizations SET restored_at = $3)
		UPDATE vouchers SET restored_since = least(nullif(restored_since, $1), $2), doubt_since = CASE doubt_since WHEN $1 THEN $2 ELSE doubt_since END
		WHERE restored_since IS NOT NULL AND status <> 'booked'`, restored.TakenAt, b.takenAt, now)
	w.must(err)
	for _, s := range append(w.servers[:], w.victim) {
		_, err := s.Store.CheckHistory(w.t.Context()) // as `utlegg serve` does every two seconds
		w.must(err)
	}
	w.observer, w.lostTimes = b.observer, append(w.lostTimes, period{b.takenAt, now})
	for _, d := range w.allDevices() {
		d.noteUnsaved(b.takenAt)
	}
}

// noteUnsaved finds the claims that the device shows, and that a restore to a time has lost or taken back.
func (d *device) noteUnsaved(since time.Time) {
	d.unsaved = map[string]*pulledExpense{}
	for _, c := range d.order {
		if c.pulled != nil && c.pulled.UpdatedAt.After(since) && d.beforeReset == nil {
			d.unsaved[c.offlineID] = c.pulled
		}
	}
	for _, queued := range d.queue {
		delete(d.unsaved, queued.OfflineID)
	}
}

// checkNoMoneyGoesOut is for the time before the operator resumes accounting.
func (w *world) checkNoMoneyGoesOut() {
	system := w.charities[1].books.system
	sends, _ := system.Calls()
	w.runJob("forward")
	if sendsNow, _ := system.Calls(); sendsNow != sends {
		w.t.Error("vouchers were sent before the operator had resumed accounting")
	}
	for _, c := range w.charities {
		if w.makeRun(c).Status != "" {
			w.t.Error("a payment run was made before the operator had resumed accounting")
		}
	}
}

// payTooEarly is a treasurer who makes a run and sends every file before she has compared with the bank. Utlegg must stop her.
func (w *world) payTooEarly(c *charity) {
	w.makeRun(c)
	for _, run := range w.openRuns(c, 10) {
		w.sendFile(c, run)
	}
	w.carryOutFiles(c.bank)
}

// traceLostTransfers uploads the bank's reports again. That records a run from before the backup. For a later run, which the
// restore has lost, the reports must name each person, and the treasurer will record the payments by hand.
func (w *world) traceLostTransfers(c *charity, b *databaseBackup) {
	entries, lost := w.uploadReportsSince(c, b.takenAt), w.lostTimes[len(w.lostTimes)-1]
	for _, file := range filter(c.bank.files, func(f *bankFile) bool { return lost.contains(f.madeAt) }) {
		for _, m := range filter(file.transfers, func(m *movement) bool { return m.day != "" }) {
			if !slices.ContainsFunc(entries, func(e domain.BankReportEntry) bool {
				return e.Outcome == "lost_run" && e.Reference == m.transfer.ID && e.UserID != nil && *e.UserID == m.to.id
			}) {
				w.t.Errorf("no bank report has shown the lost transfer %s", m.transfer.ID)
			}
			m.reference = m.transfer.ID
			b.add(money, file.madeAt, func() { w.recordLostPayment(m) })
		}
	}
}

// recordLostPayment records what the bank paid in the lost time. Where a claim has not come back, or cannot get the same amount
// again, the treasurer settles the money with the mentor outside Utlegg.
func (w *world) recordLostPayment(m *movement) {
	paid := m.to.charity.bank.paid
	var recorded []part
	for _, p := range m.parts {
		e := w.findClaim(m.to, p.claim)
		if e == nil || !w.setAmount(m.to, e, domain.NewAmount(e.PaidNOK.Add(p.amount))) {
			w.tally["lost payment paid back"]++
			m.paidBack, paid[p.claim] = append(m.paidBack, p), paid[p.claim].Sub(p.amount)
			continue
		}
		w.tally["lost payment recorded"]++
		recorded = append(recorded, p)
		w.recordAgain(m.to, "/v1/payments", Object{
			"expense_ids": []any{e.ID}, "reference": m.reference, "paid_on": m.day, "total_nok": p.amount, "settle_differences": true,
		})
	}
	m.parts = recorded
}

// repeatReversal records again that a transfer came back. What the mentor has paid back for it, she gets again.
func (w *world) repeatReversal(m *movement) {
	if m.parts != nil {
		w.recordAgain(m.to, "/v1/payments/reversals", reversalOf(m))
	}
	paid := m.to.charity.bank.paid
	for _, p := range m.paidBack {
		paid[p.claim] = paid[p.claim].Add(p.amount)
	}
}

// recordAgain sends a payment or a reversal that has really happened. It cancels the runs and dismisses the disputes that are in its way.
func (w *world) recordAgain(m *mentor, path string, body Object) {
	r := w.insist(m.charity.admin, http.MethodPost, path, body)
	if !r.ok() {
		w.cancelOpenRuns(m.charity)
		w.dismissDisputes(m)
		r = w.insist(m.charity.admin, http.MethodPost, path, body)
	}
	if !r.ok() {
		w.t.Errorf("after a restore, POST %s %v was refused: %s", path, body, r.body)
	}
}

// compareWithBooks is the accountant, who takes out what was booked in the lost time and has not come back with the same amount.
func (w *world) compareWithBooks(c *charity, atBackup map[string]decimal.Decimal) {
	booked := w.booked(c.books)
	for _, key := range slices.Sorted(maps.Keys(booked)) {
		if _, isOld := atBackup[key]; isOld {
			continue
		}
		r := w.get(c.admin, "/v1/vouchers/"+key)
		if r.ok() && decode[struct {
			AmountNOK decimal.Decimal `json:"amount_nok"`
		}](w, r).AmountNOK.Equal(booked[key]) {
			w.tally["lost voucher repeated"]++
		} else {
			w.tally["lost voucher taken out"]++
			c.books.remove(key)
		}
	}
	w.succeed(c.admin, http.MethodPost, "/v1/vouchers/retry", nil)
}

// checkAuditTrail is `utlegg audit verify`, against the checkpoint from the last restore if there has been one.
func (w *world) checkAuditTrail() *audit.Checkpoint {
	report, err := w.servers[0].Audit.Verify(w.t.Context(), audit.Verification{Since: w.checkpoint})
	if err != nil || !report.Intact || report.Entries == 0 {
		w.t.Fatalf("the audit trail does not verify: %v %+v", err, report)
	}
	return report.Checkpoint
}
