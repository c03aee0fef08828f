package sync_test

import (
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"
	"testing"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

// Where a cursor's fields begin.
const (
	cursorMarkAt      = 1 + 3*16 + 2*8
	cursorAuditMarkAt = cursorMarkAt + 2*8
	cursorSignatureAt = cursorAuditMarkAt + 2*8 + 16 + 1
)

// editCursor changes the phone's cursor, and gives it a correct checksum.
func (s *fixture) editCursor(edit func([]byte) []byte) {
	data, err := base64.RawURLEncoding.DecodeString(s.phone.Cursor)
	if err != nil {
		s.t.Fatal(err)
	}
	data = edit(data[:len(data)-4])
	s.phone.Cursor = base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data)))
}

func flipByte(at int) func([]byte) []byte {
	return func(data []byte) []byte {
		data[at] ^= 1
		return data
	}
}

func removeSignature(data []byte) []byte { return append([]byte{2}, data[1:cursorSignatureAt]...) }

func (s *fixture) wantPauses(count string) {
	s.t.Helper()
	if got := s.Query(`SELECT count(*) FROM accounting_pauses`); got != count {
		s.t.Errorf("accounting was paused %s times, want %s", got, count)
	}
}

func TestACursorThatProvesALostWritePausesAccountingOnce(t *testing.T) {
	s := newIsolatedFixture(t)
	s.phone.Submit(on(1, Drive(10)))
	restore := s.backUp()
	snapshotAt := s.Clock.Now()
	s.phone.Submit(on(2, Drive(10)))
	s.tablet.Sync()
	proof := s.phone.Cursor
	restore()

	s.editCursor(removeSignature)
	s.phone.Sync().Want("reset", true)
	s.wantPauses("0")

	s.phone.Cursor = proof
	s.phone.Sync(s.drafts(100)...).Want("reset", true) // the push itself takes the feed far past the cursor
	s.admin.Get("/v1/accounting").OK().Want("paused", true)
	if s.Query(`SELECT backup_at < $1 FROM accounting_pauses`, snapshotAt) != "true" {
		t.Error("the pause does not cover all the lost time")
	}
	s.tablet.Sync().Want("reset", true)
	s.wantPauses("1")
}

func TestACursorFromBeforeAKnownLossDoesNotPauseAgain(t *testing.T) {
	s := newIsolatedFixture(t)
	restore := s.backUp()
	s.phone.Submit(Drive(10))
	s.tablet.Sync()
	restore()
	s.phone.Sync().Want("reset", true)
	proof := s.tablet.Cursor
	s.tablet.Sync().Want("reset", true)

	s.phone.Cursor = proof
	s.editCursor(flipByte(cursorSignatureAt + 1)) // a later epoch
	s.phone.Sync().Want("reset", true)
	s.wantPauses("1")
}

func TestGoingBackToTheSameSnapshotTwicePausesTwice(t *testing.T) {
	s := newIsolatedFixture(t)
	for _, restore := range []func(){s.backUp(), s.backUp()} {
		s.phone.Draft(Drive(10))
		s.tablet.Sync()
		restore()
		s.wantPauses("0")
		s.phone.Sync().Want("reset", true)
		s.tablet.Sync().Want("reset", true)
		s.wantPauses("1")
	}
}

func TestACursorProvesALossHoweverFarTheFeedHasGoneSince(t *testing.T) {
	s := newIsolatedFixture(t)
	restore := s.backUp()
	s.phone.Draft(Drive(10))
	restore()
	s.tablet.Sync(s.drafts(130)...).Want("reset", false)
	s.wantPauses("0")
	s.phone.Sync().Want("reset", true)
	s.wantPauses("1")
}

func TestAMentorCannotPauseAccountingWithAnEditedCursor(t *testing.T) {
	s := newIsolatedFixture(t)
	s.phone.Draft(Drive(10))
	s.editCursor(flipByte(cursorMarkAt))
	s.phone.Sync().Want("reset", true)

	s.tablet.Sync(s.drafts(130)...).OK()
	s.phone.Sync().Want("reset", false) // its mark is pruned

	// The server needs the audit mark only when the feed's mark is pruned.
	s.editCursor(flipByte(cursorAuditMarkAt))
	s.phone.Sync().Want("reset", false)
	s.tablet.Sync(s.drafts(130)...).OK()
	s.phone.Sync().Want("reset", true)
	s.wantPauses("0")
}
