package domain

import (
	"time"

	"github.com/google/uuid"
)

// A Declaration is a mentor's signed promise of confidentiality.
type Declaration struct {
	ID             uuid.UUID `json:"id" db:"id"`
	UserID         uuid.UUID `json:"user_id" db:"user_id"`
	OrganizationID uuid.UUID `json:"organization_id" db:"organization_id"`
	SignedName     string    `json:"signed_name" db:"signed_name"`
	SignedAt       time.Time `json:"signed_at" db:"signed_at"`
	ExpiresAt      time.Time `json:"expires_at" db:"expires_at"`
	CreatedAt      time.Time `json:"created_at" db:"created_at"`
}

// A Signature is a declaration as a device sends it.
type Signature struct {
	SignedName string `json:"signed_name"`
	SignedAt   string `json:"signed_at,omitempty" doc:"Now by default."`
	ExpiresAt  string `json:"expires_at,omitempty" doc:"A year after signing by default."`
}

// Sign checks a signature and returns the declaration. It returns an Invalid error if a value cannot be read.
func Sign(id uuid.UUID, signer Actor, s Signature, zone *time.Location, now time.Time) (Declaration, error) {
	var r Reader
	d := Declaration{ID: id, UserID: signer.UserID, OrganizationID: signer.OrganizationID, SignedAt: now, CreatedAt: now}
	d.SignedName = r.Name("signed_name", s.SignedName)
	// It cannot have been signed later than it arrived, whatever the phone's clock says.
	if at := r.Date("signed_at", s.SignedAt, zone); at != nil && at.Before(now) {
		d.SignedAt = at.UTC()
	}
	d.ExpiresAt = d.SignedAt.AddDate(1, 0, 0)
	if at := r.Date("expires_at", s.ExpiresAt, zone); at != nil {
		d.ExpiresAt = at.UTC()
	}
	return d, r.Err()
}

// validDeclaration returns the declaration that the claim names if it is valid, or else the valid one
// that expires last. It returns nil if the mentor has none.
func validDeclaration(e *Expense, ev Evidence) (best *Declaration) {
	for i := range ev.Declarations {
		switch d := &ev.Declarations[i]; {
		case !d.ExpiresAt.After(ev.Now):
		case e.DeclarationID != nil && *e.DeclarationID == d.ID:
			return d
		case best == nil || d.ExpiresAt.After(best.ExpiresAt):
			best = d
		}
	}
	return best
}

// confidentialityDeclarationGate also implements confidentiality_declaration_required_for_driver.
func confidentialityDeclarationGate(e *Expense, t *ExpenseType, ev Evidence) Problems {
	if t.RequiresConfidentialityDeclaration && validDeclaration(e, ev) == nil {
		return broken("confidentiality_declaration_gate", "confidentiality_declaration_id")
	}
	return nil
}
