package domain

import (
	"encoding/json"
	"strings"
	"time"

	"github.com/google/uuid"
)

// Settings are the values of an organization's policy.
type Settings struct {
	TimeZone               string  `json:"time_zone" db:"time_zone"`
	RatePerKm              Rate    `json:"rate_per_km" db:"rate_per_km"`
	ReceiptThreshold       *Amount `json:"receipt_threshold" db:"receipt_threshold" doc:"Outlays above this need a receipt; null is no threshold."`
	OverrideWindowMinutes  int     `json:"override_window_minutes" db:"override_window_minutes"`
	HoldFlagged            bool    `json:"hold_flagged" db:"hold_flagged"`
	MaxClaimAgeDays        *int    `json:"max_claim_age_days" db:"max_claim_age_days" doc:"An older claim gets the flag old_claim; null is no limit."`
	DailyAutoApprovalLimit *Amount `json:"daily_auto_approval_limit_nok" db:"daily_auto_approval_limit_nok" doc:"A claim that takes a mentor's total for one day above this goes to review; null is no limit."`
	// RestoredAt cannot be set. It is here because devices receive it with the settings.
	RestoredAt *time.Time `json:"restored_at" db:"restored_at" doc:"When the database was last restored from a backup; null if never."`
}

// An Organization is a tenant.
type Organization struct {
	ID   uuid.UUID `json:"id" db:"id"`
	Name string    `json:"name" db:"name"`
	Settings

	OrganizationNumber *string        `json:"organization_number" db:"organization_number"`
	BankAccount        *AccountNumber `json:"bank_account" db:"bank_account" doc:"The account that payment runs pay from. Only admins see it whole."`
	BankBIC            *string        `json:"bank_bic" db:"bank_bic"`

	RetentionYears *int `json:"retention_years" db:"retention_years" doc:"After this many full calendar years, a claim loses its personal content; null keeps everything."`

	ClosedThrough *Day      `json:"closed_through" db:"closed_through" format:"date" doc:"The last day that the books are closed for; null if none."`
	Version       int       `json:"version" db:"version"`
	CreatedAt     time.Time `json:"created_at" db:"created_at"`
	UpdatedAt     time.Time `json:"updated_at" db:"updated_at"`
}

// Category groups expense types for rules and reports.
type Category string

// The categories.
const (
	CategoryMileage         Category = "mileage"
	CategoryToll            Category = "toll"
	CategoryParking         Category = "parking"
	CategoryPublicTransport Category = "public_transport"
	CategoryHonorarium      Category = "honorarium"
	CategoryOther           Category = "other"
)

// Categories returns every category.
func Categories() []Category {
	return []Category{CategoryMileage, CategoryToll, CategoryParking, CategoryPublicTransport, CategoryHonorarium, CategoryOther}
}

// An ExpenseType is one thing that can be claimed, with its rules.
type ExpenseType struct {
	ID                                 uuid.UUID       `json:"id"`
	OrganizationID                     uuid.UUID       `json:"organization_id"`
	Code                               string          `json:"code"`
	Name                               string          `json:"name"`
	Description                        *string         `json:"description"`
	Category                           Category        `json:"category" enum:"mileage,toll,parking,public_transport,honorarium,other"`
	RequiresReceipt                    bool            `json:"requires_receipt"`
	ReceiptRequiredAboveAmount         *Amount         `json:"receipt_required_above_amount"`
	RequiresDistanceKm                 bool            `json:"requires_distance_km"`
	RequiresPurpose                    bool            `json:"requires_purpose" doc:"A claim needs a description."`
	RequiresRoute                      bool            `json:"requires_route"`
	MaxAmount                          *Amount         `json:"max_amount"`
	MaxDistanceKm                      *Amount         `json:"max_distance_km"`
	AutoApprovable                     bool            `json:"auto_approvable"`
	RequiresConfidentialityDeclaration bool            `json:"requires_confidentiality_declaration"`
	ExclusivityGroup                   *string         `json:"exclusivity_group"`
	SortOrder                          int             `json:"sort_order"`
	IsActive                           bool            `json:"is_active"`
	Version                            int             `json:"version"`
	Metadata                           json.RawMessage `json:"metadata" doc:"An object; account names the ledger account."`
	CreatedAt                          time.Time       `json:"created_at"`
	UpdatedAt                          time.Time       `json:"updated_at"`
}

// IsMileage reports whether the amount is computed from the distance.
func (t *ExpenseType) IsMileage() bool { return t.Category == CategoryMileage }

// excludes reports whether the two types cannot be claimed on one trip.
func (t *ExpenseType) excludes(other *ExpenseType) bool {
	return other != nil && t.ID != other.ID &&
		t.ExclusivityGroup != nil && other.ExclusivityGroup != nil && *t.ExclusivityGroup == *other.ExclusivityGroup
}

// A Catalog is one organization's settings, expense types and rules at one moment.
// Requests share it, so it must not be modified.
type Catalog struct {
	Organization Organization
	Zone         *time.Location
	Types        []ExpenseType // in sort order, including inactive types
	Rules        []Rule        // including inactive rules
	Rates        []DatedRate   // oldest first; Organization.RatePerKm applies before them

	MinimumVersions []MinimumVersion // by name
	Chapters        Chapters         // by name
}

// Type returns the expense type with the ID, or nil. It never finds another organization's type (org_scoped_catalogue).
func (c *Catalog) Type(id uuid.UUID) *ExpenseType {
	for i := range c.Types {
		if c.Types[i].ID == id {
			return &c.Types[i]
		}
	}
	return nil
}

// TypeByCode returns the expense type with the code, ignoring case, or nil.
func (c *Catalog) TypeByCode(code string) *ExpenseType {
	code = strings.TrimSpace(code)
	for i := range c.Types {
		if strings.EqualFold(c.Types[i].Code, code) {
			return &c.Types[i]
		}
	}
	return nil
}
