package domain

import (
	"time"

	"github.com/google/uuid"
)

// A PaymentRun is one payment file for the bank. It reserves its claims until they are paid or freed.
type PaymentRun struct {
	ID              uuid.UUID  `json:"id" db:"id"`
	Reference       string     `json:"reference" db:"reference" doc:"The file's message ID, and the reference of the run's payments."`
	Status          RunStatus  `json:"status" db:"status" enum:"empty,ready,downloaded,recording,paid,rejected,in_doubt,cancelled"`
	ExecutionDate   Day        `json:"execution_date" db:"execution_date" format:"date"`
	To              *Day       `json:"to" db:"last_day" format:"date" doc:"Later claims were not included."`
	TotalNOK        Amount     `json:"total_nok" db:"total_nok"`
	PaidNOK         Amount     `json:"paid_nok" db:"paid_nok"`
	People          int        `json:"people" db:"people"`
	Claims          int        `json:"claims" db:"claims"`
	PaidClaims      int        `json:"paid_claims" db:"paid_claims"`
	ClaimsToRecord  int        `json:"claims_to_record" db:"claims_to_record" doc:"Of paid_claims, those whose payments the server is still recording."`
	Rejected        int        `json:"rejected" db:"rejected" doc:"How many transfers the bank rejected."`
	PaidTwiceNOK    Amount     `json:"paid_twice_nok" db:"paid_twice_nok" doc:"What the bank paid for claims that were no longer owed. It is not recorded as a payment."`
	CreatedByUserID uuid.UUID  `json:"created_by_user_id" db:"created_by_user_id"`
	CreatedAt       time.Time  `json:"created_at" db:"created_at"`
	DownloadedAt    *time.Time `json:"downloaded_at" db:"downloaded_at"`
	CancelledAt     *time.Time `json:"cancelled_at" db:"cancelled_at"`

	Payer `json:"-"`
}

// A Payer is the organization as it was when a run was made.
type Payer struct {
	PayerName          string        `db:"payer_name"`
	OrganizationNumber string        `db:"organization_number"`
	BankAccount        AccountNumber `db:"bank_account"`
	BankBIC            string        `db:"bank_bic"`
}

// RunStatus follows from the statuses of a run's transfers.
type RunStatus string

// The statuses of a run.
const (
	RunEmpty      RunStatus = "empty"
	RunReady      RunStatus = "ready"
	RunDownloaded RunStatus = "downloaded"
	RunRecording  RunStatus = "recording"
	RunPaid       RunStatus = "paid"
	RunRejected   RunStatus = "rejected"
	RunInDoubt    RunStatus = "in_doubt"
	RunCancelled  RunStatus = "cancelled"
)

// TransferStatus says what has come of a transfer.
type TransferStatus string

// The statuses of a transfer.
const (
	TransferReserved  TransferStatus = "reserved"
	TransferInDoubt   TransferStatus = "in_doubt" // it is cancelled or rejected, but the bank may still pay it
	TransferPaid      TransferStatus = "paid"
	TransferRejected  TransferStatus = "rejected"
	TransferCancelled TransferStatus = "cancelled"
)

// A Transfer is what one run pays one person, net of what they must pay back.
type Transfer struct {
	ID            uuid.UUID      `json:"-" db:"id"`
	RunID         uuid.UUID      `json:"-" db:"run_id"`
	Position      int            `json:"-" db:"position"`
	Reference     string         `json:"reference" db:"reference" doc:"The end-to-end ID in the file."`
	UserID        uuid.UUID      `json:"user_id" db:"user_id"`
	UserName      string         `json:"user_name" db:"user_name"`
	AccountNumber AccountNumber  `json:"account_number" db:"account_number" doc:"Only its last four digits."`
	AmountNOK     Amount         `json:"amount_nok" db:"amount_nok"`
	Claims        int            `json:"claims" db:"claims"`
	Warnings      []string       `json:"warnings" db:"-" doc:"Any of new_account, account_changed, shared_account, was_rejected and account_outdated."`
	Status        TransferStatus `json:"status" db:"status" enum:"reserved,in_doubt,paid,rejected,cancelled"`
	Reason        *string        `json:"reason" db:"reason" doc:"Why the bank rejected it, or a copy of it."`
	PaidOn        *Day           `json:"paid_on" db:"paid_on" format:"date"`
	Debited       bool           `json:"debited" db:"debited" doc:"The bank has reported the debit."`
	Returned      bool           `json:"returned" db:"returned" doc:"The bank has reported that the money came back."`
	PaidTwiceNOK  Amount         `json:"paid_twice_nok" db:"paid_twice_nok"`

	// FinalRejection says that the bank's reason would stop every copy of the file, so the rejection cannot be about a second upload only.
	FinalRejection   bool       `json:"-" db:"final_rejection"`
	DebitReference   string     `json:"-" db:"debit_reference"`
	RecordedByUserID *uuid.UUID `json:"-" db:"recorded_by_user_id"`
}

// Open reports whether the transfer still reserves its claims and waits for the bank.
func (t *Transfer) Open() bool { return t.Status == TransferReserved || t.Status == TransferInDoubt }

// MarkPaid notes that the money has left the account.
func (t *Transfer) MarkPaid(day Day, recordedBy uuid.UUID) {
	t.Status, t.PaidOn, t.RecordedByUserID = TransferPaid, &day, &recordedBy
}

// A LeftOut says why a run does not pay some of a person's claims.
type LeftOut struct {
	UserID    uuid.UUID `json:"user_id"`
	UserName  string    `json:"user_name"`
	Reason    string    `json:"reason" enum:"no_bank_account,owes_money,check_first,disputed,in_doubt,run_full"`
	Claims    int       `json:"claims"`
	AmountNOK Amount    `json:"amount_nok"`
}

// A Reservation is one claim's part of a transfer that is paid.
type Reservation struct {
	TransferID    uuid.UUID `db:"transfer_id"`
	ExpenseID     uuid.UUID `db:"expense_id"`
	UserID        uuid.UUID `db:"user_id"`
	AmountNOK     Amount    `db:"amount_nok"`
	PaidBeforeNOK Amount    `db:"paid_before_nok"`
	Corrections   int       `db:"corrections"`

	Reference        string    `db:"reference"`
	PaidOn           Day       `db:"paid_on"`
	RecordedByUserID uuid.UUID `db:"recorded_by_user_id"`
}

// A BankReport is what came of one file from the bank.
type BankReport struct {
	ID              uuid.UUID `json:"id" db:"id"`
	Kind            string    `json:"kind" db:"kind" enum:"pain.002,camt.054"`
	MessageID       string    `json:"message_id" db:"message_id"`
	Changed         int       `json:"changed" db:"changed" doc:"How many transfers it changed."`
	ToCheck         int       `json:"to_check" db:"to_check" doc:"How many entries a person should look at."`
	CreatedByUserID uuid.UUID `json:"created_by_user_id" db:"created_by_user_id"`
	CreatedAt       time.Time `json:"created_at" db:"created_at"`

	Entries []BankReportEntry `json:"entries,omitzero" db:"-" doc:"Those to check come first. A list of reports leaves them out."`
}

// A BankReportEntry is one thing that a bank's report says, and what came of it.
type BankReportEntry struct {
	Outcome   string      `json:"outcome" enum:"paid,rejected,accepted,not_booked,unchanged,duplicate,unknown,amount_differs,returned,rejected_but_paid,rejected_but_accepted,accepted_but_rejected,accepted_but_cancelled,debited_twice,paid_twice,in_later_run,lost_run"`
	ToCheck   bool        `json:"to_check"`
	Reference string      `json:"reference" doc:"The end-to-end ID of a transfer, or the message ID of a file."`
	RunID     *uuid.UUID  `json:"run_id"`
	UserID    *uuid.UUID  `json:"user_id"`
	UserName  string      `json:"user_name"`
	Amount    *Amount     `json:"amount" doc:"As the bank gives it."`
	Currency  string      `json:"currency"`
	Expected  *Amount     `json:"expected_nok" doc:"As the run has it."`
	Day       *Day        `json:"day" format:"date"`
	Reason    string      `json:"reason" doc:"The bank's code and words."`
	Claims    []uuid.UUID `json:"expense_ids,omitempty" doc:"For lost_run: up to 100 of the person's claims that the transfer may have paid."`
}
