package simulation_test

import (
	"bytes"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/utlegg/utlegg/internal/testing/banktest"
)

// A bank is the organization's account. No restore changes it.
type bank struct {
	owners  map[string]*mentor // by account number
	paid    map[claimKey]decimal.Decimal
	files   []*bankFile
	debits  []*movement // the transfers that may still come back
	reports []*bankReport
}

// A movement is money that has gone to a mentor, or has come back.
type movement struct {
	to        *mentor
	reference string // that Utlegg has it under
	day       string // empty until it is paid
	parts     []part
	transfer  banktest.Transfer // unless it was paid by hand
	// paidBack has the parts that could not be recorded again after a restore.
	paidBack []part
}

// A part is what a movement pays for one claim.
type part struct {
	claim  claimKey
	amount decimal.Decimal
	// approved is what the claim was to get in all, when the payment was ordered.
	approved decimal.Decimal
}

// A bankFile is a payment file that the bank has taken.
type bankFile struct {
	messageID              string
	madeAt                 time.Time
	transfers              []*movement
	done, paidAll, paidAny bool
	sentTwice              bool
}

type bankReport struct {
	content    []byte
	uploadedAt time.Time // the first time; zero until then
}

func newBank() *bank {
	return &bank{owners: map[string]*mentor{}, paid: map[claimKey]decimal.Decimal{}}
}

func (b *bank) report(content []byte) *bankReport {
	b.reports = append(b.reports, &bankReport{content: content})
	return b.reports[len(b.reports)-1]
}

func (b *bank) file(messageID string) *bankFile {
	if i := slices.IndexFunc(b.files, func(f *bankFile) bool { return f.messageID == messageID }); i >= 0 {
		return b.files[i]
	}
	return nil
}

// pay has the bank's one rule: after each payment, a claim has got exactly what was approved for it.
func (w *world) pay(b *bank, m *movement) {
	for _, p := range m.parts {
		before := b.paid[p.claim]
		b.paid[p.claim] = before.Add(p.amount)
		if !b.paid[p.claim].Equal(p.approved) {
			w.t.Errorf("paid twice or wrongly: %s pays %s for claim %s, which is approved with %s and has got %s already",
				m.reference, p.amount, p.claim.id, p.approved, before)
		}
		if !before.IsZero() {
			w.tally["difference paid"]++
		}
	}
}

// takeFile accepts a message ID once.
func (w *world) takeFile(b *bank, run paymentRun, content []byte) {
	file, err := banktest.Read(content)
	w.must(err)
	if earlier := b.file(file.MessageID); earlier != nil {
		if !earlier.sentTwice {
			w.tally["file sent twice"]++
			b.report(banktest.RejectFile(file.MessageID, "DU01"))
		}
		earlier.sentTwice = true
		return
	}
	taken := &bankFile{messageID: file.MessageID, madeAt: run.CreatedAt}
	for _, t := range file.Transfers {
		taken.transfers = append(taken.transfers, w.readTransfer(b, file.MessageID, t))
	}
	b.files = append(b.files, taken)
}

// readTransfer asks the database which claims a transfer is for, since a file does not say.
func (w *world) readTransfer(b *bank, runReference string, t banktest.Transfer) *movement {
	m := &movement{to: b.owners[t.Account], reference: runReference, transfer: t}
	rows, err := w.db.Query(`
		SELECT CASE WHEN e.supplement_to IS NULL THEN e.offline_id ELSE e.id END, e.supplement_to IS NOT NULL, r.amount_nok, r.paid_before_nok + r.amount_nok
		FROM payment_transfers t JOIN payment_reservations r ON r.transfer_id = t.id JOIN expenses e ON e.id = r.expense_id
		WHERE t.reference = $1 AND e.user_id = $2 ORDER BY e.created_at, e.expense_day, r.amount_nok`, t.ID, m.to.id)
	w.must(err)
	defer rows.Close()
	var sum decimal.Decimal
	for rows.Next() {
		var p part
		w.must(rows.Scan(&p.claim.id, &p.claim.isSupplement, &p.amount, &p.approved))
		m.parts, sum = append(m.parts, p), sum.Add(p.amount)
	}
	w.must(rows.Err())
	if !sum.Equal(decimal.RequireFromString(t.Amount)) {
		w.t.Errorf("the transfer %s is of %s, and the claims of its account's owner come to %s", t.ID, t.Amount, sum)
	}
	return m
}

// carryOutFiles pays or rejects every file that waits. It reports whether there was one.
func (w *world) carryOutFiles(b *bank) bool {
	waiting := filter(b.files, func(f *bankFile) bool { return !f.done })
	for _, f := range waiting {
		w.carryOut(b, f)
	}
	return waiting != nil
}

func (w *world) carryOut(b *bank, f *bankFile) {
	f.done = true
	if !w.network.healed && w.chance(w.favour("file rejected", 15)) {
		w.tally["file rejected"]++
		b.report(banktest.RejectFile(f.messageID, "AM04"))
		return
	}
	f.paidAll = true
	for _, m := range f.transfers {
		if !w.network.healed && w.chance(w.favour("transfer rejected", 15)) {
			w.tally["transfer rejected"]++
			f.paidAll = false
			b.report(banktest.RejectTransfer(f.messageID, m.transfer, "AC04"))
			continue
		}
		w.tally["transfer paid"]++
		w.pay(b, m)
		f.paidAny, m.day, b.debits = true, w.today(), append(b.debits, m)
		b.report(banktest.Debits(m.day, m.transfer))
	}
}

// returnOf returns the bank's report that a transfer has come back.
func returnOf(m *movement) []byte {
	return bytes.Replace(banktest.Debits(m.day, m.transfer), []byte("DBIT"), []byte("CRDT"), 1)
}

func (w *world) today() string { return w.now.Format(time.DateOnly) }
