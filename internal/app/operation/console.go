package operation

import "github.com/utlegg/utlegg/domain"

// UseConsole is needed for every page of the console but one's own account, besides the page's own operation.
const UseConsole = domain.PermitReadOthers

// Finding claims, and finding out why one has not arrived.
const (
	GetExpenseReport = domain.PermitReadOwn
	ListRefusedSyncs = domain.PermitReadOwn
)
