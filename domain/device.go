package domain

import (
	"time"

	"github.com/google/uuid"
)

// A Device is one installation of a client, as one user has used it.
type Device struct {
	ID          uuid.UUID  `json:"id" db:"id"`
	UserID      uuid.UUID  `json:"user_id" db:"user_id"`
	UserName    string     `json:"user_name" db:"user_name"`
	UserAgent   string     `json:"user_agent" db:"user_agent"`
	Client      string     `json:"client" db:"client" doc:"Its latest Utlegg-Client header, name/version; empty if it sent none."`
	FirstSeenAt time.Time  `json:"first_seen_at" db:"first_seen_at"`
	LastSeenAt  time.Time  `json:"last_seen_at" db:"last_seen_at" doc:"To the minute, for a device that only pulls."`
	RestoredAt  *time.Time `json:"restored_at" db:"restored_at" doc:"When it last sent changes from a queue that had gone back in time: a restored backup, or a clone."`
}

// A Push records the changes in one sync request and their outcomes.
type Push struct {
	ID             uuid.UUID      `json:"id"`
	UserID         uuid.UUID      `json:"user_id"`
	DeviceID       uuid.UUID      `json:"device_id"`
	Client         string         `json:"client" doc:"Its Utlegg-Client header, name/version; empty if it had none."`
	RequestID      string         `json:"request_id" doc:"Finds the request in the server's log."`
	Reset          bool           `json:"reset"`
	DeviceRestored bool           `json:"device_restored" doc:"It came from a queue that had gone back in time."`
	Changes        []PushedChange `json:"changes"`
	ReceivedAt     time.Time      `json:"received_at"`
}

// A PushedChange is one change in a push.
type PushedChange struct {
	ChangeID   *uuid.UUID `json:"change_id"`
	OfflineID  *uuid.UUID `json:"offline_id"`
	Action     Action     `json:"action"`
	Outcome    Outcome    `json:"outcome"`
	Replayed   bool       `json:"replayed,omitempty"`
	Codes      []string   `json:"codes,omitempty" doc:"Why it was held or rejected."`
	ConflictID *uuid.UUID `json:"conflict_id,omitempty"`
}
