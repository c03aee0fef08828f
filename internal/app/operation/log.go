package operation

import "github.com/utlegg/utlegg/domain"

// ReadLog reads the caller's own spreadsheet of claims.
const ReadLog = domain.PermitOwn
