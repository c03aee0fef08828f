package domain

import (
	"encoding/json"
	"time"

	"github.com/google/uuid"
)

// The systems that an organization's vouchers can go to, and the two ways of booking that need no connection.
const (
	SystemXledger  = "xledger"
	SystemDynamics = "dynamics"
	SystemWebhook  = "webhook"
	SystemFile     = "file"
	SystemByHand   = "by_hand"
)

// A Destination is an accounting system that the operator has connected an organization to.
type Destination struct {
	ID             uuid.UUID  `json:"-" db:"id"`
	OrganizationID uuid.UUID  `json:"organization_id" db:"organization_id"`
	System         string     `json:"system" db:"system"`
	URL            string     `json:"url,omitempty" db:"url"`
	SecretEnv      string     `json:"secret_env,omitempty" db:"secret_env"`
	TokenURL       string     `json:"token_url,omitempty" db:"token_url"`
	ClientID       string     `json:"client_id,omitempty" db:"client_id"`
	JobLevel       *int       `json:"job_level,omitempty" db:"job_level"`
	Restored       bool       `json:"-" db:"restored"` // it was in use in the backup that was last restored
	RetiredAt      *time.Time `json:"-" db:"retired_at"`
}

// VoucherStatus is a voucher's state in the outbox.
type VoucherStatus string

// The voucher statuses.
const (
	VoucherWaiting VoucherStatus = "waiting"
	VoucherFailed  VoucherStatus = "failed" // an admin must retry or confirm it
	VoucherBooked  VoucherStatus = "booked"
)

// An OutboxEntry is a voucher and the state of its delivery to the accounting system. Admins see its JSON.
type OutboxEntry struct {
	Key              string        `json:"key" db:"key"`
	OrganizationID   uuid.UUID     `json:"organization_id" db:"organization_id"`
	ExpenseID        uuid.UUID     `json:"expense_id" db:"expense_id"`
	CorrectionNumber int           `json:"correction_number" db:"correction_number"`
	UserID           uuid.UUID     `json:"user_id" db:"user_id"`
	UserName         string        `json:"user_name" db:"user_name"`
	ExpenseDay       Day           `json:"expense_day" db:"expense_day"`
	ExpenseTypeName  string        `json:"expense_type_name" db:"expense_type_name"`
	AmountNOK        Amount        `json:"amount_nok" db:"amount_nok"`
	TaxableNOK       Amount        `json:"taxable_nok" db:"taxable_nok" doc:"The part of the amount that is mileage above the tax-free rate."`
	Status           VoucherStatus `json:"status" db:"status" enum:"waiting,failed,booked"`
	Attempts         int           `json:"attempts" db:"attempts" doc:"Since it was queued or last retried."`
	NextAttemptAt    time.Time     `json:"next_attempt_at" db:"next_attempt_at" doc:"While it waits."`
	Reason           *string       `json:"reason" db:"reason" doc:"Why the last attempt did not book it."`
	MayBeBooked      bool          `json:"may_be_booked" db:"may_be_booked" doc:"It, or part of it, may be in an accounting system."`
	PostingDay       *Day          `json:"posting_day" db:"posting_day" doc:"Null for the claim's own day."`
	System           *string       `json:"system" db:"system" doc:"Where it is booked: xledger, dynamics, webhook, file or by_hand."`
	Reference        *string       `json:"reference" db:"reference" doc:"Its ID there."`
	ExportID         *uuid.UUID    `json:"export_id" db:"export_id"`
	BookedAt         *time.Time    `json:"booked_at" db:"booked_at"`
	CreatedAt        time.Time     `json:"created_at" db:"created_at"`

	Sent               *Voucher   `json:"-" db:"-"` // as it was last sent
	Retried            bool       `json:"-" db:"retried"`
	CallLimit          int        `json:"-" db:"call_limit"`           // the most vouchers in a call with it; 0 for a whole batch
	LeaseID            *uuid.UUID `json:"-" db:"lease_id"`             // a server may work on it until NextAttemptAt
	DoubtDestinationID *uuid.UUID `json:"-" db:"doubt_destination_id"` // where it may be booked
	DoubtSince         *time.Time `json:"-" db:"doubt_since"`
	RestoredSince      *time.Time `json:"-" db:"restored_since"` // it may have been exported after a backup of this time

	Source VoucherSource `json:"-" db:"source"`
}

// A VoucherSource has the other values that Compose builds a voucher from.
type VoucherSource struct {
	OfflineID   uuid.UUID       `db:"offline_id"`
	UserEmail   string          `db:"user_email"`
	TypeCode    string          `db:"type_code"`
	Category    Category        `db:"category"`
	Metadata    json.RawMessage `db:"metadata"`
	DistanceKm  *Amount         `db:"distance_km"`
	Description *string         `db:"description"`
	// ChapterDimension is a JSON object with the dimension of the claim's chapter. It may be empty.
	ChapterDimension json.RawMessage `db:"chapter_dimension"`
	// Original is the claim's own voucher once it is booked, and OriginalSystem says where.
	Original       *Voucher `db:"-"`
	OriginalSystem string   `db:"original_system"`
}

// Compose builds the voucher from today's values and stores it in Sent, so that a retry uses a corrected account. It returns an
// error if the expense type's metadata has an invalid account or dimension. The voucher is the same in every system.
func (o *OutboxEntry) Compose(_ string) error {
	coding, err := o.coding()
	if err != nil {
		return err
	}
	o.Sent = &Voucher{
		Key: o.Key, OrganizationID: o.OrganizationID, ExpenseID: o.ExpenseID, OfflineID: o.Source.OfflineID,
		CorrectionNumber: o.CorrectionNumber, AmountNOK: o.AmountNOK, TaxableNOK: o.TaxableNOK, PostingDay: o.ExpenseDay, CreatedAt: o.CreatedAt.UTC(),
		Coding: coding, UserID: o.UserID, UserName: o.UserName, UserEmail: o.Source.UserEmail, ExpenseDay: o.ExpenseDay,
		ExpenseTypeCode: o.Source.TypeCode, ExpenseTypeName: o.ExpenseTypeName, Category: o.Source.Category,
		Description: o.Source.Description,
	}
	if o.PostingDay != nil {
		o.Sent.PostingDay = *o.PostingDay
	}
	if o.CorrectionNumber == 0 {
		o.Sent.DistanceKm = o.Source.DistanceKm
	}
	return nil
}

// coding returns the accounts to use. A correction uses those of its claim's voucher, unless that was booked by hand: what was
// last sent may then have been refused.
func (o *OutboxEntry) coding() (Coding, error) {
	if o.Source.Original == nil || o.Source.OriginalSystem == SystemByHand {
		return o.presentCoding()
	}
	coding := o.Source.Original.Coding
	if coding.TaxableAccount != "" || o.TaxableNOK.IsZero() {
		return coding, nil
	}
	present, err := o.presentCoding() // The claim was booked before vouchers had a taxable account.
	coding.TaxableAccount = present.TaxableAccount
	return coding, err
}

func (o *OutboxEntry) presentCoding() (Coding, error) {
	coding, err := CodingOf(o.Source.Category, o.Source.Metadata)
	if err != nil || len(o.Source.ChapterDimension) == 0 {
		return coding, err
	}
	return coding, json.Unmarshal(o.Source.ChapterDimension, &coding.Dimensions) // it replaces the type's code in the same dimension
}

// An Attempt is one entry in accounting_sync_logs.
type Attempt struct {
	ID             uuid.UUID `json:"id" db:"id"`
	OrganizationID uuid.UUID `json:"organization_id" db:"organization_id"`
	ExpenseID      uuid.UUID `json:"expense_id" db:"expense_id"`
	VoucherKey     string    `json:"voucher_key" db:"voucher_key"`
	System         string    `json:"system" db:"system"`
	Step           string    `json:"step" db:"step" enum:"send,look_up,export,confirm"`
	Result         string    `json:"result" db:"result" enum:"booked,absent,retry_after,unknown,permanent"`
	Reference      *string   `json:"reference" db:"reference"`
	Reason         *string   `json:"reason" db:"reason"`
	CreatedAt      time.Time `json:"created_at" db:"created_at"`
}

// An Export is a batch of vouchers that is downloaded as a file.
type Export struct {
	ID              uuid.UUID `json:"id" db:"id"`
	OrganizationID  uuid.UUID `json:"organization_id" db:"organization_id"`
	To              *Day      `json:"to" db:"last_day" format:"date" doc:"The last posting day that it includes; null for no limit."`
	Finished        bool      `json:"finished" db:"finished" doc:"Its file can be downloaded. Until then, its figures grow."`
	Vouchers        int       `json:"vouchers" db:"vouchers"`
	Remaining       int       `json:"remaining" db:"remaining" doc:"Vouchers that are still to be added."`
	TotalNOK        Amount    `json:"total_nok" db:"total_nok"`
	CheckFirst      int       `json:"check_first" db:"check_first" doc:"Vouchers that may also be in a file that a restore lost."`
	CreatedByUserID uuid.UUID `json:"created_by_user_id" db:"created_by_user_id"`
	CreatedAt       time.Time `json:"created_at" db:"created_at"`

	Background       bool `json:"-" db:"background"`         // the forward job fills it
	MarksNumericText bool `json:"-" db:"marks_numeric_text"` // false in older exports, which keep their bytes
}
