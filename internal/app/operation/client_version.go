package operation

import "github.com/utlegg/utlegg/domain"

// Minimum versions of apps.
const (
	ListMinimumVersions  = domain.PermitReadOthers
	SetMinimumVersion    = domain.PermitAdminister
	DeleteMinimumVersion = domain.PermitAdminister
)
