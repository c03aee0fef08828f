package operation

import "github.com/utlegg/utlegg/domain"

// A person's data, and its erasure.
const (
	GetUserData = domain.PermitReadOwn
	// ExportOthersData lets a person download data that is not their own.
	ExportOthersData = domain.PermitReadAll
	GetErasure       = domain.PermitReadAll
	EraseUser        = domain.PermitAdminister
)
