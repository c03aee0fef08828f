package storage

import (
	"context"
	"time"
)

// A failover pauses accounting at once, before any server has recorded the pause.
const accountingPaused = `(EXISTS (SELECT FROM accounting_pauses WHERE resumed_at IS NULL) OR history_changed())`

// A Pause says whether a restore has paused accounting.
type Pause struct {
	// Active is true from a restore until the operator resumes.
	Active bool `db:"active"`
	// RestoredAt is the time of the last restore, if there has been one.
	RestoredAt *time.Time `db:"restored_at"`
}

// AccountingPause reports whether forwarding, exports and payments must wait. A pause applies to every organization.
func (s session) AccountingPause(ctx context.Context) (pause Pause, err error) {
	err = s.get(ctx, &pause, `SELECT `+accountingPaused+` AS active, max(paused_at) AS restored_at FROM accounting_pauses`)
	return pause, err
}

// ResumeAccounting ends the pause, and reports whether there was one.
func (s *Store) ResumeAccounting(ctx context.Context) (resumed bool, err error) {
	pauses, err := s.exec(ctx, `UPDATE accounting_pauses SET resumed_at = $1 WHERE resumed_at IS NULL`, s.Now())
	return pauses > 0, err
}
