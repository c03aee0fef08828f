package domain

import (
	"encoding/json"
	"time"
)

// ClaimText has the two texts that a mentor may still edit after submitting a claim.
type ClaimText struct {
	Description *string `json:"description"`
	Route       *string `json:"route"`
}

// QuestionEdits records how a mentor changed a claim's money fields after reviewers' questions.
type QuestionEdits struct {
	// Before has the money fields that the reviewer asked about, from the mentor's first edit until the answer is submitted.
	Before  FieldValues     `json:"before,omitempty"`
	Changes []ChangedAnswer `json:"changes,omitempty"`
}

// A ChangedAnswer is a money field that had another value when the mentor answered a question.
type ChangedAnswer struct {
	Field      string          `json:"field"`
	Old        json.RawMessage `json:"old" doc:"The value that the reviewer asked about."`
	New        json.RawMessage `json:"new"`
	AnsweredAt time.Time       `json:"answered_at"`
}
