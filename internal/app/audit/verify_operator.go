package audit

import (
	"context"
	"errors"
	"fmt"

	"github.com/google/uuid"

	"github.com/utlegg/utlegg/storage"
)

const maxFindings = 100

// Fault says what has happened to an entry or a row.
type Fault string

// The faults.
const (
	Altered  Fault = "altered"
	Removed  Fault = "removed"
	Inserted Fault = "inserted"
)

// A Finding is one place where the database is not what Utlegg wrote.
type Finding struct {
	Fault Fault `json:"fault"`
	// Subject is audit_entry, audit_chain, ledger_row, or an entity's type.
	Subject        string     `json:"subject"`
	OrganizationID uuid.UUID  `json:"organization_id"`
	ChainID        uuid.UUID  `json:"chain_id"`
	Position       int64      `json:"position,omitempty"`  // of the audit entry at fault, or of the one that a row contradicts
	EntityID       *uuid.UUID `json:"entity_id,omitempty"` // what the entry or the row is about
	Message        string     `json:"message"`
}

func (f Finding) String() string {
	return fmt.Sprintf("%s (organization %s, chain %s)", f.Message, f.OrganizationID, f.ChainID)
}

// A Report says whether the audit trail is as it was written, and whether the ledger, the claims and the policy agree with it.
type Report struct {
	Intact     bool  `json:"intact"`
	Entries    int64 `json:"entries"`
	LedgerRows int64 `json:"ledger_rows"`
	Claims     int64 `json:"claims"`
	// Redacted counts the entries whose personal content has been removed.
	Redacted int64 `json:"redacted"`
	// Findings are the first 100 of Faults, those in the chains before those in the rows.
	Findings []Finding `json:"findings"`
	Faults   int64     `json:"faults"`
	// Checkpoint is given only for an intact trail.
	Checkpoint *Checkpoint `json:"checkpoint"`
}

func (r *Report) add(f Finding, format string, args ...any) {
	r.Faults++
	if r.Faults <= maxFindings {
		f.Message = fmt.Sprintf(format, args...)
		r.Findings = append(r.Findings, f)
	}
}

// A Verification says what to verify. Its zero value is every organization.
type Verification struct {
	OrganizationID *uuid.UUID
	// Since is an earlier checkpoint, whose entries must all still be in the trail.
	Since *Checkpoint
}

// Verify checks the audit trail and returns what it found. It is for the operator, so it takes no actor.
// It streams one snapshot, and keeps only each chain's end in memory.
func (s *Service) Verify(ctx context.Context, v Verification) (*Report, error) {
	report := &Report{Findings: []Finding{}}
	chains := newChainCheck(report, v)
	if v.Since != nil && len(chains.unreached) == 0 {
		return nil, errors.New("the checkpoint contains nothing that can be verified here; is it another organization's?")
	}
	now := s.store.Now()
	err := s.store.ScanAudit(ctx, v.OrganizationID, func(scan *storage.AuditScan) error {
		if err := scan.Chains(ctx, chains.entry, chains.head); err != nil {
			return err
		}
		chains.finish()
		entities := entityCheck{report: report, now: now}
		err := scan.Records(ctx, entities.record)
		entities.finish()
		return err
	})
	if err != nil {
		return nil, err
	}
	report.Intact = report.Faults == 0
	if !report.Intact {
		return report, nil
	}
	if v.OrganizationID != nil && report.Entries == 0 {
		return nil, fmt.Errorf("there is no organization %s", v.OrganizationID)
	}
	report.Checkpoint = newCheckpoint(now, chains.ends, chains.content.list())
	return report, nil
}
