package operation

import "github.com/utlegg/utlegg/domain"

// Accounting, payments and reports.
const (
	GetAccounting   = domain.PermitReadAll
	ListVouchers    = domain.PermitReadAll
	GetVoucher      = domain.PermitReadAll
	RetryVoucher    = domain.PermitAdminister
	RetryVouchers   = domain.PermitAdminister
	TryVouchersNow  = domain.PermitAdminister
	ConfirmVoucher  = domain.PermitAdminister
	CorrectExpense  = domain.PermitAdminister
	CreateExport    = domain.PermitAdminister
	ListExports     = domain.PermitReadAll
	GetExportFile   = domain.PermitReadAll
	CreatePayment   = domain.PermitAdminister
	ListPayments    = domain.PermitReadAll
	ListPayables    = domain.PermitReadAll
	ListDisputes    = domain.PermitReadAll
	GetBufdirReport = domain.PermitReadReviews
	GetPeopleReport = domain.PermitReadAll
)
