package operation

import "github.com/utlegg/utlegg/domain"

// GetTravelClaim downloads a claim as a PDF.
const GetTravelClaim = domain.PermitReadOwn
