package domain

import "github.com/google/uuid"

// ClaimTotals are the count and the sums of a list of claims.
type ClaimTotals struct {
	Claims      int    `json:"claims"`
	ClaimedNOK  Amount `json:"claimed_nok"`
	ApprovedNOK Amount `json:"approved_nok" doc:"Of the claims that are approved, automatically too, or paid. Corrections are included."`
}

// A ClaimSummary is enough of a claim to name it, or to list it in a file. A draft may lack its type, day and amount.
type ClaimSummary struct {
	ID, OfflineID, UserID uuid.UUID
	UserName, Email       string
	TypeName              string
	Status                Status
	Day                   Day
	DistanceKm, AmountNOK *Amount
	ApprovedNOK           *Amount
	Description, Route    string
	Flags                 []Flag
}
