package logplan

import "github.com/google/uuid"

// A Journal is one computer's record of what the server has acknowledged. It has only IDs and digests.
// A row is recognized without it. It tells an edited row from a claim that was edited in the app,
// and it shows which claims a restored database has lost.
type Journal struct {
	Claims map[uuid.UUID]rowRecord `json:"claims"`
	// RestoredBy is the last day on which a claim that the server has lost can have been sent.
	RestoredBy string `json:"restored_by,omitempty"`
}

type rowRecord struct {
	// Digest is the row's, and Version the claim's, when the row was last sent or found to agree.
	Digest    string `json:"digest,omitempty"`
	Version   int    `json:"version,omitempty"`
	Submitted bool   `json:"submitted,omitempty"`
	// Replaced marks a draft that a run deleted because its row was corrected. It belongs to no row any more.
	Replaced bool `json:"replaced,omitempty"`
	// AddedID is derived from an id that the row got after it was sent. The claim's offline ID cannot show that id.
	AddedID uuid.UUID `json:"added_id,omitzero"`
}

// NewJournal returns an empty journal.
func NewJournal() *Journal { return &Journal{Claims: map[uuid.UUID]rowRecord{}} }

// Merge adds the claims that only the other journal has.
func (j *Journal) Merge(other Journal) {
	j.RestoredBy = max(j.RestoredBy, other.RestoredBy)
	for id, record := range other.Claims {
		if _, have := j.Claims[id]; !have {
			j.Claims[id] = record
		}
	}
}

// forgetLostClaims clears the record of each claim that the server no longer has as it acknowledged it.
func (j *Journal) forgetLostClaims(claims map[uuid.UUID]*claim, today string) {
	for id, known := range j.Claims {
		c := claims[id]
		if known != (rowRecord{}) && (c == nil || c.Version < known.Version || known.Submitted && c.isDraft()) {
			j.RestoredBy, j.Claims[id] = today, rowRecord{}
		}
	}
}

// RememberMatches records, in the journal, the rows that the server had before this run.
func (p *Plan) RememberMatches() {
	for _, e := range p.entries {
		if e.outcome == Unchanged && len(e.claim.Conflicts) == 0 {
			p.remember(e)
		}
		if e.rowID != "" && e.claim != nil && !e.claim.withID {
			known := p.journal.Claims[e.offlineID]
			known.AddedID = p.who.offlineIDFor(e.rowID)
			p.journal.Claims[e.offlineID] = known
		}
	}
}

// remember records that the server has received the row as it is now.
func (p *Plan) remember(e *Entry) {
	known := p.journal.Claims[e.offlineID]
	if known.Digest != e.digest() || len(e.changedFields(e.claim.content)) == 0 {
		known.Digest, known.Version = e.digest(), e.claim.Version
	}
	known.Submitted = !e.claim.isDraft()
	p.journal.Claims[e.offlineID] = known
}
