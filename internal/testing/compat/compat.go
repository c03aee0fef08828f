// Package compat checks that the data of each release opens whole in today's build.
// Its testdata has one directory for each release, written by that release's own binary.
package compat

import (
	"encoding/json"
	"time"
)

// The files that hold a release's data.
const (
	DatabaseFile   = "database.sql.gz"
	BackupFile     = "backup.jsonl.gz"
	CheckpointFile = "checkpoint.json"
	RecordingFile  = "recording.json"
)

// A Recording is what a release answered just before its database was saved. Every request in it is safe to repeat.
type Recording struct {
	At time.Time `json:"at"`
	// Reads are GET requests. Syncs are pulls with old cursors, and replays of old changes.
	Reads []Exchange `json:"reads"`
	Syncs []Exchange `json:"syncs"`
}

// An Exchange is one request and its reply.
type Exchange struct {
	Name   string          `json:"name"`
	Token  string          `json:"token"`
	Method string          `json:"method"`
	Path   string          `json:"path"`
	Body   json.RawMessage `json:"body,omitempty"`
	Status int             `json:"status"`
	// Reply is set for JSON, and FileSHA256 for anything else.
	Reply      json.RawMessage `json:"reply,omitempty"`
	FileSHA256 string          `json:"file_sha256,omitempty"`
}
