package domain

import (
	"encoding/json"
	"regexp"
	"strconv"
	"time"

	"github.com/google/uuid"
)

// maxExpenseTypes limits the catalogue, because every device downloads all of it.
const maxExpenseTypes = 500

const sortOrderStep = 10

// An ExpenseTypeInput describes a new type, or the changes to one. Null clears an optional value.
type ExpenseTypeInput struct {
	Code                               Optional[string]          `json:"code,omitzero" doc:"Needed for a new type, and never changes."`
	Name                               Optional[string]          `json:"name,omitzero" doc:"Needed for a new type."`
	Description                        Optional[string]          `json:"description,omitzero" nullable:"true"`
	Category                           Optional[string]          `json:"category,omitzero" enum:"mileage,toll,parking,public_transport,honorarium,other" doc:"Needed for a new type, and fixed once a claim has the type."`
	RequiresReceipt                    Optional[bool]            `json:"requires_receipt,omitzero"`
	ReceiptRequiredAboveAmount         Optional[Number]          `json:"receipt_required_above_amount,omitzero" nullable:"true"`
	RequiresDistanceKm                 Optional[bool]            `json:"requires_distance_km,omitzero" doc:"True by default for mileage."`
	RequiresPurpose                    Optional[bool]            `json:"requires_purpose,omitzero"`
	RequiresRoute                      Optional[bool]            `json:"requires_route,omitzero"`
	MaxAmount                          Optional[Number]          `json:"max_amount,omitzero" nullable:"true"`
	MaxDistanceKm                      Optional[Number]          `json:"max_distance_km,omitzero" nullable:"true"`
	AutoApprovable                     Optional[bool]            `json:"auto_approvable,omitzero"`
	RequiresConfidentialityDeclaration Optional[bool]            `json:"requires_confidentiality_declaration,omitzero"`
	ExclusivityGroup                   Optional[string]          `json:"exclusivity_group,omitzero" nullable:"true"`
	SortOrder                          Optional[Number]          `json:"sort_order,omitzero" doc:"Last by default."`
	IsActive                           Optional[bool]            `json:"is_active,omitzero" doc:"True by default."`
	Metadata                           Optional[json.RawMessage] `json:"metadata,omitzero" doc:"An object, which replaces the one before."`
}

// NewType checks the input and returns a new expense type. It returns an Invalid error
// if a rule is broken or the catalogue is full.
func (c *Catalog) NewType(in ExpenseTypeInput, now time.Time) (ExpenseType, error) {
	t := ExpenseType{
		ID: uuid.New(), OrganizationID: c.Organization.ID, SortOrder: sortOrderStep, IsActive: true,
		Metadata: json.RawMessage("{}"), Version: 1, CreatedAt: now, UpdatedAt: now,
	}
	if len(c.Types) >= maxExpenseTypes {
		return t, Refuse(Invalid, "catalog_full/types", "", strconv.Itoa(maxExpenseTypes))
	}
	if len(c.Types) > 0 {
		t.SortOrder += c.Types[len(c.Types)-1].SortOrder
	}
	var r Reader
	t.Code = r.code("code", in.Code.Value)
	r.check(codeFormat.MatchString(t.Code), "code_format_valid", "code")
	r.check(c.TypeByCode(t.Code) == nil, "code_unique_per_org", "code", t.Code)
	t.read(&r, in)
	return t, r.Err()
}

// Changed applies the input and returns the type's next version (version_increment_on_update),
// or an Invalid error. The argument used says whether any claim has this type.
func (t ExpenseType) Changed(in ExpenseTypeInput, used bool, now time.Time) (ExpenseType, error) {
	var r Reader
	category := t.Category
	// Queues on phones, spreadsheets and accounting systems all name a type by its code.
	r.check(!in.Code.Given || r.code("code", in.Code.Value) == t.Code, "code_immutable", "code", t.Code)
	t.read(&r, in)
	// The category decides how a claim was priced, booked and reported.
	r.check(!used || t.Category == category, "category_immutable_once_used", "category")
	t.Version, t.UpdatedAt = t.Version+1, now
	return t, r.Err()
}

var codeFormat = regexp.MustCompile(`^[a-z][a-z0-9_]{0,63}$`)

func (t *ExpenseType) read(r *Reader, in ExpenseTypeInput) {
	set(&t.Name, "name", in.Name, r.shortText)
	r.check(t.Name != "", "name_not_empty", "name")
	set(&t.Description, "description", in.Description, r.longText)
	setChoice(r, &t.Category, "category", in.Category, Categories()...)

	r.setBool(&t.RequiresReceipt, "requires_receipt", in.RequiresReceipt)
	set(&t.ReceiptRequiredAboveAmount, "receipt_required_above_amount", in.ReceiptRequiredAboveAmount, r.Money)
	t.receiptThresholdConsistent(r)

	t.RequiresDistanceKm = t.RequiresDistanceKm || t.IsMileage()
	r.setBool(&t.RequiresDistanceKm, "requires_distance_km", in.RequiresDistanceKm)
	set(&t.MaxDistanceKm, "max_distance_km", in.MaxDistanceKm, r.Distance)
	t.distanceFieldsConsistent(r)

	set(&t.MaxAmount, "max_amount", in.MaxAmount, r.Money)
	r.check(t.MaxAmount == nil || positive(t.MaxAmount), "max_amount_positive", "max_amount")

	if group := r.code("exclusivity_group", in.ExclusivityGroup.Value); group != "" {
		t.ExclusivityGroup = &group
		r.check(codeFormat.MatchString(group), "exclusivity_group_format", "exclusivity_group")
	} else if in.ExclusivityGroup.Given {
		t.ExclusivityGroup = nil
	}

	r.setBool(&t.RequiresPurpose, "requires_purpose", in.RequiresPurpose)
	r.setBool(&t.RequiresRoute, "requires_route", in.RequiresRoute)
	r.setBool(&t.AutoApprovable, "auto_approvable", in.AutoApprovable)
	r.setBool(&t.RequiresConfidentialityDeclaration, "requires_confidentiality_declaration", in.RequiresConfidentialityDeclaration)
	r.setInteger(&t.SortOrder, "sort_order", in.SortOrder)
	r.setBool(&t.IsActive, "is_active", in.IsActive)
	if in.Metadata.Given {
		t.Metadata = r.metadata(t.Category, in.Metadata.Value)
	}
}

func (t *ExpenseType) receiptThresholdConsistent(r *Reader) {
	if threshold := t.ReceiptRequiredAboveAmount; threshold != nil {
		r.check(!threshold.IsNegative(), "receipt_threshold_consistent/negative", "receipt_required_above_amount")
		r.check(t.RequiresReceipt, "receipt_threshold_consistent", "receipt_required_above_amount")
	}
}

func (t *ExpenseType) distanceFieldsConsistent(r *Reader) {
	r.check(t.RequiresDistanceKm || !t.IsMileage(), "distance_fields_consistent/mileage", "requires_distance_km")
	if t.MaxDistanceKm != nil {
		r.check(positive(t.MaxDistanceKm), "distance_fields_consistent/positive", "max_distance_km")
		r.check(t.RequiresDistanceKm, "distance_fields_consistent", "max_distance_km")
	}
}
