package domain

import (
	"strings"
	"time"
	"unicode"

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

	UserName    string `json:"user_name" db:"user_name" doc:"The member's name today."`
	NameDiffers bool   `json:"name_differs" db:"-" doc:"Whether signed_name is another name than user_name."`

	RevokedAt        *time.Time `json:"revoked_at" db:"revoked_at" doc:"A revoked declaration has also expired."`
	RevokedByUserID  *uuid.UUID `json:"revoked_by_user_id" db:"revoked_by_user_id"`
	RevocationReason *string    `json:"revocation_reason" db:"revocation_reason"`
}

// maxDeclarationYears is how long a declaration can last. Then the mentor must read and sign it again.
const maxDeclarationYears = 2

// CompareNames sets NameDiffers. Case, spaces and punctuation do not count as a difference.
func (d *Declaration) CompareNames() {
	letters := func(name string) string {
		return strings.Join(strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsPunct(r) }), "")
	}
	d.NameDiffers = !strings.EqualFold(letters(d.SignedName), letters(d.UserName))
}

// Revoke ends the declaration now. It also moves ExpiresAt, which is what devices check.
// It returns an Invalid error if the reason is too long.
func (d *Declaration) Revoke(by Actor, reason string, now time.Time) error {
	var r Reader
	d.RevokedAt, d.RevokedByUserID, d.RevocationReason = &now, &by.UserID, r.longText("reason", reason)
	if d.ExpiresAt.After(now) {
		d.ExpiresAt = now
	}
	return r.Err()
}

// A Signature is a declaration as a device sends it.
type Signature struct {
	SignedName string `json:"signed_name"`
	SignedAt   string `json:"signed_at,omitempty" doc:"Now by default."`
	ExpiresAt  string `json:"expires_at,omitempty" doc:"A year after signing by default, and two years at most."`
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
	// A later date is shortened and not refused, because a device may have queued the signature offline.
	if latest := d.SignedAt.AddDate(maxDeclarationYears, 0, 0); d.ExpiresAt.After(latest) {
		d.ExpiresAt = latest
	}
	return d, r.Err()
}

// validDeclaration returns the declaration that the claim names if it is valid, or else the valid one
// that expires last. It returns nil if the mentor has none.
func validDeclaration(e *Expense, ev Evidence) (best *Declaration) {
	for i := range ev.Declarations {
		switch d := &ev.Declarations[i]; {
		case d.RevokedAt != nil, !d.ExpiresAt.After(ev.Now):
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
