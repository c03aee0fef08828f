package console

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/catalog"
)

func (s *server) typeList(v *visit) error {
	types, err := s.Catalog.Types(v.ctx, v.actor, nil, v.page())
	if err != nil {
		return err
	}
	excluded := map[string]string{}
	for _, t := range types.Items {
		var names []string
		for _, other := range v.catalog.Types {
			if other.ID != t.ID && other.IsActive && t.ExclusivityGroup != nil && plain(other.ExclusivityGroup) == *t.ExclusivityGroup {
				names = append(names, other.Name)
			}
		}
		excluded[t.Code] = strings.Join(names, ", ")
	}
	return v.show("admin_types", struct {
		domain.Page[domain.ExpenseType]
		Excluded map[string]string // by code
	}{types, excluded})
}

// codingKeys are the members of a type's metadata that have a field. The others are kept as they are.
var codingKeys = append([]string{"account", "credit_account"}, domain.DimensionKeys()...)

func (s *server) typeOfRoute(v *visit) (domain.ExpenseType, error) {
	if v.isNew() {
		return domain.ExpenseType{Category: domain.CategoryOther, IsActive: true}, nil
	}
	return s.Catalog.Type(v.ctx, v.actor, v.id())
}

func (s *server) typePage(v *visit) error {
	t, err := s.typeOfRoute(v)
	if err != nil {
		return err
	}
	fields := map[string]any{
		"name": t.Name, "description": t.Description, "category": t.Category, "is_active": t.IsActive,
		"requires_receipt": t.RequiresReceipt, "receipt_required_above_amount": t.ReceiptRequiredAboveAmount,
		"requires_distance_km": t.RequiresDistanceKm, "max_distance_km": t.MaxDistanceKm, "max_amount": t.MaxAmount,
		"auto_approvable": t.AutoApprovable, "requires_confidentiality_declaration": t.RequiresConfidentialityDeclaration,
		"exclusivity_group": t.ExclusivityGroup, "sort_order": t.SortOrder,
	}
	metadata := metadataOf(t)
	for _, key := range codingKeys {
		fields[key] = jsonText(metadata[key])
	}
	e := v.edit(t.Version, fields)
	v.moveProblems("metadata", faultyCodingKey(v))
	return v.show("admin_type", struct {
		domain.ExpenseType
		Edit          edit
		Categories    []domain.Category
		Dimensions    []string
		HasDimensions bool
	}{t, e, domain.Categories(), domain.DimensionKeys(), slices.ContainsFunc(domain.DimensionKeys(), v.checked)})
}

func metadataOf(t domain.ExpenseType) map[string]json.RawMessage {
	members := map[string]json.RawMessage{}
	_ = json.Unmarshal(t.Metadata, &members) // a new type has none
	return members
}

func faultyCodingKey(v *visit) string {
	for _, key := range codingKeys {
		alone, _ := json.Marshal(map[string]string{"project": v.value(key)}) // text always can be written
		if _, err := domain.CodingOf(domain.CategoryOther, alone); err != nil {
			return key
		}
	}
	return "account"
}

func (s *server) saveType(v *visit) error {
	t, err := s.typeOfRoute(v)
	if err != nil {
		return err
	}
	in := domain.ExpenseTypeInput{
		Name: v.givenText("name"), Description: v.givenText("description"), Category: v.givenText("category"),
		RequiresReceipt: v.givenFlag("requires_receipt"), ReceiptRequiredAboveAmount: v.givenNumber("receipt_required_above_amount"),
		RequiresDistanceKm: domain.Given(v.checked("requires_distance_km") || v.value("category") == string(domain.CategoryMileage)),
		MaxDistanceKm:      v.givenNumber("max_distance_km"), MaxAmount: v.givenNumber("max_amount"),
		AutoApprovable: v.givenFlag("auto_approvable"), RequiresConfidentialityDeclaration: v.givenFlag("requires_confidentiality_declaration"),
		ExclusivityGroup: v.givenText("exclusivity_group"), IsActive: v.givenFlag("is_active"), Metadata: domain.Given(typedMetadata(v, t)),
	}
	if v.isNew() {
		in.Code = v.givenText("code")
		t, err = s.Catalog.CreateType(v.ctx, v.actor, in)
	} else {
		in.SortOrder = v.givenNumber("sort_order")
		t, err = s.Catalog.UpdateType(v.ctx, v.actor, t.ID, catalog.ExpenseTypePatch{Version: domain.Number(v.value("version")), ExpenseTypeInput: in})
	}
	if err != nil {
		return v.again(err, s.typePage)
	}
	return v.done("/admin/types", v.t("admin:saved", t.Name))
}

func typedMetadata(v *visit, t domain.ExpenseType) json.RawMessage {
	members := metadataOf(t)
	for _, key := range codingKeys {
		switch code := domain.CleanText(v.value(key)); code {
		case jsonText(members[key]):
		case "":
			delete(members, key)
		default:
			members[key], _ = json.Marshal(code) // text always can be written
		}
	}
	text, _ := json.Marshal(members) // each was just read or written as JSON
	return text
}
