package operation

import "github.com/utlegg/utlegg/domain"

// Syncing, receipts, declarations, conflicts and devices.
const (
	Sync              = domain.PermitOwn
	PutReceipt        = domain.PermitOwn
	GetReceipt        = domain.PermitOwn
	HeadReceipt       = domain.PermitOwn
	SignDeclaration   = domain.PermitOwn
	ListDeclarations  = domain.PermitOwn
	RevokeDeclaration = domain.PermitAdminister
	ListConflicts     = domain.PermitOwn
	GetConflict       = domain.PermitOwn
	ResolveConflicts  = domain.PermitOwn
	ResolveConflict   = domain.PermitOwn
	ListDevices       = domain.PermitOwn
	ListPushes        = domain.PermitOwn
)
