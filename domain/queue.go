package domain

import "time"

// A Queue is a set of claims that wait for someone.
type Queue string

// The queues.
const (
	QueuePending  Queue = "pending"  // for a reviewer's decision
	QueueFlagged  Queue = "flagged"  // approved by a rule in spite of a flag, and still open to an override
	QueueUnlocked Queue = "unlocked" // for the one decision that an unlock permits
	QueueAsked    Queue = "asked"    // for the mentor's answer
)

// Queues lists every queue.
func Queues() []Queue { return []Queue{QueuePending, QueueFlagged, QueueUnlocked, QueueAsked} }

// A Backlog is how much waits in a queue, and for how long.
type Backlog struct {
	Queue             Queue      `json:"queue" enum:"pending,flagged,unlocked,asked"`
	Claims            int        `json:"claims"`
	AmountNOK         Amount     `json:"amount_nok" doc:"As claimed."`
	OverAWeek         int        `json:"over_a_week" doc:"Those submitted more than seven days ago."`
	OldestSubmittedAt *time.Time `json:"oldest_submitted_at"`
}

// An Intake counts the claims that were submitted in a period.
type Intake struct {
	Since        time.Time `json:"since"`
	Submitted    int       `json:"submitted"`
	AutoApproved int       `json:"auto_approved" doc:"Approved by a rule, and not overridden."`
	Overridden   int       `json:"overridden" doc:"Approved by a rule, and then decided by a person."`
}

// AutoApprovedPercent returns the share of the claims that needed no reviewer, rounded half up.
func (i Intake) AutoApprovedPercent() int {
	if i.Submitted == 0 {
		return 0
	}
	return (200*i.AutoApproved + i.Submitted) / (2 * i.Submitted)
}
