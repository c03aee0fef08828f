package logplan

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/google/uuid"
)

// A row's offline_id is computed, so that every run on every computer gets the same one:
//
//	bytes 0–3    a prefix that says that this mentor sent the claim from a log, with or without an id column
//	bytes 4–12   a hash of the row's id, or else of its day, type and figure
//	bytes 13–15  which of several such rows it is
//
// Changing any of this would send every row of every log again.
const (
	prefixBytes = 4
	groupBytes  = 13
)

// group is what the offline IDs of rows with the same day, type and figure have in common.
type group [groupBytes]byte

func groupOf(offlineID uuid.UUID) group { return group(offlineID[:groupBytes]) }

func (g group) offlineID(n int) uuid.UUID {
	var id uuid.UUID
	copy(id[:], g[:])
	id[13], id[14], id[15] = byte(n>>16), byte(n>>8), byte(n)
	return id
}

// identity derives the IDs of one mentor in one organization.
type identity struct {
	userID, organizationID uuid.UUID
}

func (who identity) derive(purpose string, parts ...string) uuid.UUID {
	sum := sha256.Sum256(fmt.Appendf(nil, "utlegg submit %s %s %s %q", who.organizationID, who.userID, purpose, parts))
	id := uuid.UUID(sum[:16])
	id[6] = id[6]&0x0f | 0x80 // version 8: a layout of our own
	id[8] = id[8]&0x3f | 0x80
	return id
}

// What an ID is derived for. Each purpose has its own prefix.
const (
	purposeRow      = "row"
	purposeID       = "id"
	purposeLineTrip = "line trip"
)

func (who identity) prefix(purpose string) []byte {
	id := who.derive(purpose)
	return id[:prefixBytes]
}

func (who identity) withPrefix(purpose string, parts ...string) uuid.UUID {
	id := who.derive(purpose, parts...)
	copy(id[:], who.prefix(purpose))
	return id
}

func (who identity) hasPrefix(purpose string, id uuid.UUID) bool {
	return bytes.HasPrefix(id[:], who.prefix(purpose))
}

func (who identity) groupFor(c content) group {
	return groupOf(who.withPrefix(purposeRow, c.day, c.typeID.String(), c.figure()))
}

// offlineIDFor ignores case and leading zeros, which a spreadsheet drops from 007 when it saves.
func (who identity) offlineIDFor(rowID string) uuid.UUID {
	if strings.Trim(rowID, "0123456789") == "" {
		rowID = strings.TrimLeft(rowID, "0")
	}
	return groupOf(who.withPrefix(purposeID, strings.ToLower(rowID))).offlineID(0)
}

// lineTripID returns the trip for the claims of one line, from the offline ID of the first.
func (who identity) lineTripID(first uuid.UUID) uuid.UUID {
	return who.withPrefix(purposeLineTrip, first.String())
}

// tripID turns a trip's name into an ID. A name that is an ID already, from the app, is kept.
func (who identity) tripID(name string) string {
	if name == "" {
		return ""
	}
	if id, err := uuid.Parse(name); err == nil {
		return id.String()
	}
	return who.derive("trip", strings.ToLower(oneLine(name))).String()
}
