package domain

import (
	"encoding/json"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
)

// Preset names the catalogue that a new organization starts with.
type Preset string

// The presets.
const (
	PresetStandard Preset = "standard"
	PresetDrivers  Preset = "drivers" // standard, and an honorarium that needs a declaration
)

// NewOrganization returns an organization with the default settings, and the preset's types and rule.
// The caller must set the rule's creator.
func NewOrganization(name string, preset Preset, now time.Time) (Organization, []ExpenseType, Rule) {
	org := Organization{
		ID: uuid.New(), Name: name, Version: 1, CreatedAt: now, UpdatedAt: now,
		Settings: Settings{
			TimeZone:              "Europe/Oslo",
			RatePerKm:             Rate{decimal.New(350, -2)}, // Norway's tax-free rate in 2026
			ReceiptThreshold:      new(NewAmount(decimal.NewFromInt(100))),
			OverrideWindowMinutes: 24 * 60,
			MaxClaimAgeDays:       new(defaultMaxClaimAgeDays),
		},
	}
	travelMode := new("travel_mode")
	types := []ExpenseType{
		{Code: "km_allowance", Name: "Kilometergodtgjørelse", Category: CategoryMileage, AutoApprovable: true,
			RequiresDistanceKm: true, ExclusivityGroup: travelMode},
		{Code: "toll", Name: "Bompenger", Category: CategoryToll, AutoApprovable: true},
		{Code: "parking", Name: "Parkering", Category: CategoryParking, AutoApprovable: true},
		{Code: "public_transit", Name: "Kollektivtransport", Category: CategoryPublicTransport, AutoApprovable: true,
			ExclusivityGroup: travelMode},
	}
	if preset == PresetDrivers {
		types = append(types, ExpenseType{Code: "driver_honorarium", Name: "Sjåførhonorar", Category: CategoryHonorarium,
			RequiresConfidentialityDeclaration: true})
	}
	for i := range types {
		t := &types[i]
		t.ID, t.OrganizationID, t.SortOrder, t.IsActive, t.Version = uuid.New(), org.ID, (i+1)*sortOrderStep, true, 1
		t.Metadata, t.CreatedAt, t.UpdatedAt = json.RawMessage("{}"), now, now
	}
	rule := Rule{
		ID: uuid.New(), OrganizationID: org.ID, RuleName: "Under 50 km", Priority: defaultPriority, IsActive: true, Version: 1,
		ExpenseTypeScope: ScopeAll, ApplicableExpenseTypeIDs: []uuid.UUID{},
		ConditionType: ConditionDistance, MaxKmThreshold: new(NewAmount(decimal.NewFromInt(50))), RequiresNoReceipt: true,
		CreatedAt: now, UpdatedAt: now,
	}
	return org, types, rule
}
