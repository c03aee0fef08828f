package operation

import "github.com/utlegg/utlegg/domain"

// UseConsole is needed for every page of the console but one's own account, besides the page's own operation.
const UseConsole = domain.PermitReadOthers

// ViewAdminPages is needed for a page below /admin whose data other roles may read too, such as the expense types.
const ViewAdminPages = domain.PermitReadAll

// Finding claims, and finding out why one has not arrived.
const (
	GetExpenseReport = domain.PermitReadOwn
	ListRefusedSyncs = domain.PermitReadOwn
)
