package operation

import "github.com/utlegg/utlegg/domain"

// Reading and deciding claims, and the audit trail.
const (
	ListExpenses     = domain.PermitOwn
	GetExpense       = domain.PermitOwn
	ListHistory      = domain.PermitOwn
	ListDecisions    = domain.PermitOwn
	Decide           = domain.PermitDecide
	ApproveMany      = domain.PermitDecide
	Unlock           = domain.PermitAdminister
	ListQueue        = domain.PermitSupport
	GetOverview      = domain.PermitSupport
	ListAuditEntries = domain.PermitAdminister
)
