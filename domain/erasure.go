package domain

import (
	"strconv"
	"time"

	"github.com/google/uuid"
)

// MinRetentionYears is how long Norwegian bookkeeping law requires a voucher to be kept, after the end of its year.
const MinRetentionYears = 5

const maxRetentionYears = 100

func (r *Reader) retentionYears(field string, n Number) *int {
	years := r.Integer(field, n)
	r.check(years == nil || *years >= MinRetentionYears && *years <= maxRetentionYears,
		"retention_years_in_range", field, strconv.Itoa(MinRetentionYears), strconv.Itoa(maxRetentionYears))
	return years
}

// An ErasureStatus says what an erasure of a person removes, what it keeps and until when, and what is in its way.
type ErasureStatus struct {
	UserID   uuid.UUID  `json:"user_id" db:"user_id"`
	ErasedAt *time.Time `json:"erased_at" db:"erased_at" doc:"Null if the person has not been erased."`

	Drafts    int `json:"drafts" db:"drafts" doc:"How many an erasure removes; in the reply to one, how many it removed. So for conflicts and devices."`
	Conflicts int `json:"conflicts" db:"conflicts"`
	Devices   int `json:"devices" db:"devices"`

	ClaimsKept      int  `json:"claims_kept" db:"claims_kept" doc:"Decided claims, which are kept with their receipts, history and vouchers."`
	ClaimsKeptUntil *Day `json:"claims_kept_until" db:"claims_kept_until" format:"date" doc:"The last day on which one of them has personal content."`
	NameKeptUntil   *Day `json:"name_kept_until" db:"name_kept_until" format:"date" doc:"The name and declarations stay while a kept claim is the person's own, or was handled by them. Null if they go at once."`

	ClaimsWaiting int    `json:"claims_waiting" db:"claims_waiting" doc:"Claims that have no final decision. They prevent an erasure."`
	ClaimsUnpaid  int    `json:"claims_unpaid" db:"claims_unpaid" doc:"Claims on which money is owed, in either direction. They prevent an erasure."`
	OwedNOK       Amount `json:"owed_nok" db:"owed_nok"`
}

// Obstacles returns what prevents the erasure: money_owed and claims_waiting.
func (s ErasureStatus) Obstacles() (problems Problems) {
	if s.ClaimsUnpaid > 0 {
		problems.Add("money_owed", "", strconv.Itoa(s.ClaimsUnpaid), s.OwedNOK.String())
	}
	if s.ClaimsWaiting > 0 {
		problems.Add("claims_waiting", "", strconv.Itoa(s.ClaimsWaiting))
	}
	return problems
}
