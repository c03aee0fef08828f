package operation

import "github.com/utlegg/utlegg/domain"

// Reading and deciding claims, and the audit trail.
const (
	ListExpenses     = domain.PermitReadOwn
	GetExpense       = domain.PermitReadOwn
	ListHistory      = domain.PermitReadOwn
	ListDecisions    = domain.PermitReadOwn
	Decide           = domain.PermitDecide
	ApproveMany      = domain.PermitDecide
	DismissDispute   = domain.PermitDecide
	Unlock           = domain.PermitAdminister
	ListQueue        = domain.PermitReadOthers
	GetOverview      = domain.PermitReadOthers
	ListAuditEntries = domain.PermitReadAll
)
