package operation

import "github.com/utlegg/utlegg/domain"

// Accounting, payments and reports.
const (
	GetAccounting   = domain.PermitAdminister
	ListVouchers    = domain.PermitAdminister
	GetVoucher      = domain.PermitAdminister
	RetryVoucher    = domain.PermitAdminister
	RetryVouchers   = domain.PermitAdminister
	TryVouchersNow  = domain.PermitAdminister
	ConfirmVoucher  = domain.PermitAdminister
	CorrectExpense  = domain.PermitAdminister
	CreateExport    = domain.PermitAdminister
	ListExports     = domain.PermitAdminister
	GetExportFile   = domain.PermitAdminister
	CreatePayment   = domain.PermitAdminister
	ListPayments    = domain.PermitAdminister
	ListPayables    = domain.PermitAdminister
	GetBufdirReport = domain.PermitDecide
	GetPeopleReport = domain.PermitAdminister
)
