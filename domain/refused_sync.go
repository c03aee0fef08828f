package domain

import (
	"time"

	"github.com/google/uuid"
)

// A RefusedSync sums up a person's syncs that were refused as a whole for one cause. Its details are from the latest.
type RefusedSync struct {
	Code       string     `json:"code"`
	Errors     Problems   `json:"errors"`
	Times      int        `json:"times"`
	FirstAt    time.Time  `json:"first_at"`
	LastAt     time.Time  `json:"last_at"`
	SignedInAs uuid.UUID  `json:"signed_in_as" doc:"Someone else, if the device sent this person's changes with their token."`
	DeviceID   *uuid.UUID `json:"device_id" doc:"Null if the request was refused before it was read."`
	UserAgent  string     `json:"user_agent"`
	RequestID  string     `json:"request_id" doc:"Finds the request in the server's log."`
}
