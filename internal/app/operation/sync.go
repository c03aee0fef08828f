package operation

import "github.com/utlegg/utlegg/domain"

// Syncing, receipts, declarations, conflicts and devices.
const (
	Sync              = domain.PermitOwn
	EnterExpense      = domain.PermitSupport
	PutReceipt        = domain.PermitOwn
	GetReceipt        = domain.PermitReadOwn
	HeadReceipt       = domain.PermitReadOwn
	SignDeclaration   = domain.PermitOwn
	ListDeclarations  = domain.PermitReadOwn
	RevokeDeclaration = domain.PermitAdminister
	ListConflicts     = domain.PermitReadOwn
	GetConflict       = domain.PermitReadOwn
	ResolveConflicts  = domain.PermitOwn
	ResolveConflict   = domain.PermitOwn
	ListDevices       = domain.PermitReadOwn
	ListPushes        = domain.PermitReadOwn
)
