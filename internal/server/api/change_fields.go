package api

import (
	"github.com/danielgtaylor/huma/v2"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/claimfield"
)

// ChangeFields describes what a change may write. TransformSchema adds the claim's own fields.
type ChangeFields struct {
	ExpenseTypeCode    string `json:"expense_type_code,omitempty"`
	ExpenseTypeVersion int    `json:"expense_type_version,omitempty"`
}

// TransformSchema adds a property for each claim field, and the list x-claim-fields that clients are generated from.
func (ChangeFields) TransformSchema(registry huma.Registry, schema *huma.Schema) *huma.Schema {
	for _, f := range claimfield.All {
		property := &huma.Schema{Type: huma.TypeString}
		switch f.Kind {
		case claimfield.Money, claimfield.Distance:
			property = typedNumber{}.Schema(registry)
		case claimfield.Type, claimfield.UUID:
			property.Format = "uuid"
		case claimfield.Text:
			property.MaxLength = new(domain.MaxTextChars)
		case claimfield.Receipts:
			property = &huma.Schema{Type: huma.TypeArray, Items: property, MaxItems: new(domain.MaxReceiptsPerExpense)}
		case claimfield.Names:
			property.MaxLength = new(domain.MaxPassengerNameChars)
			property = &huma.Schema{Type: huma.TypeArray, Items: property, MaxItems: new(domain.MaxPassengers)}
		case claimfield.Date: // any of the formats that people type
		}
		if f.Kind != claimfield.Type {
			allowNull(property)
		}
		schema.Properties[f.Name] = property
	}
	schema.Extensions = map[string]any{"x-claim-fields": claimfield.All}
	return schema
}
