package operation

import "github.com/utlegg/utlegg/domain"

// Bank accounts.
const (
	GetBankAccount    = domain.PermitReadOwn
	SetBankAccount    = domain.PermitOwn
	DeleteBankAccount = domain.PermitOwn
	// ManageBankAccounts lets a person see the whole number of an account that is not their own, and change it.
	ManageBankAccounts = domain.PermitAdminister
)

// Payment runs, the bank's reports, and reversals.
const (
	PreviewPaymentRun = domain.PermitReadAll
	CreatePaymentRun  = domain.PermitAdminister
	ListPaymentRuns   = domain.PermitReadAll
	GetPaymentRun     = domain.PermitReadAll
	// GetPaymentRunFile is not for auditors: the file has whole account numbers, and a download changes the run.
	GetPaymentRunFile = domain.PermitAdminister
	ConfirmPaymentRun = domain.PermitAdminister
	CancelPaymentRun  = domain.PermitAdminister
	ReleasePaymentRun = domain.PermitAdminister
	CreateBankReport  = domain.PermitAdminister
	ListBankReports   = domain.PermitReadAll
	GetBankReport     = domain.PermitReadAll
	ConfirmUnpaid     = domain.PermitAdminister
	ListLostTransfers = domain.PermitReadAll
	ReversePayments   = domain.PermitAdminister
	ListPaymentTotals = domain.PermitReadAll
)
