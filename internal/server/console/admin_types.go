package console

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/app/catalog"
	"github.com/utlegg/utlegg/internal/app/operation"
)

func (s *server) typeRoutes() {
	s.handle("GET /admin/types", operation.ViewAdminPages, s.typeList)
	s.handle("GET /admin/types/{id}", operation.ViewAdminPages, s.typePage)
	s.handle("POST /admin/types/{id}", operation.UpdateExpenseType, s.saveType)
}

func (s *server) typeList(req *request) error {
	types, err := s.Catalog.Types(req.ctx, req.actor, nil, req.page())
	if err != nil {
		return err
	}
	excluded := map[string]string{}
	for _, t := range types.Items {
		var names []string
		for _, other := range req.catalog.Types {
			if other.ID != t.ID && other.IsActive && t.ExclusivityGroup != nil && toText(other.ExclusivityGroup) == *t.ExclusivityGroup {
				names = append(names, other.Name)
			}
		}
		excluded[t.Code] = strings.Join(names, ", ")
	}
	return req.show("admin_types", struct {
		domain.Page[domain.ExpenseType]
		Excluded map[string]string // by code
	}{types, excluded})
}

// codingKeys are the keys of a type's metadata that have a form field. Saving leaves other keys unchanged.
var codingKeys = append([]string{"account", "credit_account", "taxable_account"}, domain.DimensionKeys()...)

func (s *server) requestedType(req *request) (domain.ExpenseType, error) {
	if req.isNew() {
		return domain.ExpenseType{Category: domain.CategoryOther, IsActive: true}, nil
	}
	return s.Catalog.Type(req.ctx, req.actor, req.id())
}

func (s *server) typePage(req *request) error {
	t, err := s.requestedType(req)
	if err != nil {
		return err
	}
	fields := map[string]any{
		"name": t.Name, "description": t.Description, "category": t.Category, "is_active": t.IsActive,
		"requires_receipt": t.RequiresReceipt, "receipt_required_above_amount": t.ReceiptRequiredAboveAmount,
		"requires_distance_km": t.RequiresDistanceKm, "max_distance_km": t.MaxDistanceKm, "max_amount": t.MaxAmount,
		"auto_approvable": t.AutoApprovable, "requires_confidentiality_declaration": t.RequiresConfidentialityDeclaration,
		"exclusivity_group": t.ExclusivityGroup, "sort_order": t.SortOrder, "requires_purpose": t.RequiresPurpose, "requires_route": t.RequiresRoute,
	}
	metadata := metadataOf(t)
	for _, key := range codingKeys {
		fields[key] = jsonText(metadata[key])
	}
	e := req.edit(t.Version, fields)
	req.moveProblems("metadata", invalidCodingKey(req))
	return req.show("admin_type", struct {
		domain.ExpenseType
		Edit          edit
		Categories    []domain.Category
		Dimensions    []string
		HasDimensions bool
	}{t, e, domain.Categories(), domain.DimensionKeys(), slices.ContainsFunc(domain.DimensionKeys(), req.checked)})
}

func metadataOf(t domain.ExpenseType) map[string]json.RawMessage {
	metadata := map[string]json.RawMessage{}
	_ = json.Unmarshal(t.Metadata, &metadata) // a new type has none
	return metadata
}

func invalidCodingKey(req *request) string {
	for _, key := range codingKeys {
		alone, _ := json.Marshal(map[string]string{"project": req.value(key)}) // encoding a string cannot fail
		if _, err := domain.CodingOf(domain.CategoryOther, alone); err != nil {
			return key
		}
	}
	return "account"
}

func (s *server) saveType(req *request) error {
	if req.needsConfirmation() {
		return s.typePage(req)
	}
	t, err := s.requestedType(req)
	if err != nil {
		return err
	}
	in := domain.ExpenseTypeInput{
		Name: req.givenText("name"), Description: req.givenText("description"), Category: req.givenText("category"),
		RequiresReceipt: req.givenFlag("requires_receipt"), ReceiptRequiredAboveAmount: req.givenNumber("receipt_required_above_amount"),
		RequiresDistanceKm: domain.Given(req.checked("requires_distance_km") || req.value("category") == string(domain.CategoryMileage)),
		MaxDistanceKm:      req.givenNumber("max_distance_km"), MaxAmount: req.givenNumber("max_amount"),
		AutoApprovable: req.givenFlag("auto_approvable"), RequiresConfidentialityDeclaration: req.givenFlag("requires_confidentiality_declaration"),
		RequiresPurpose: req.givenFlag("requires_purpose"), RequiresRoute: req.givenFlag("requires_route"),
		ExclusivityGroup: req.givenText("exclusivity_group"), IsActive: req.givenFlag("is_active"), Metadata: domain.Given(metadataFromForm(req, t)),
	}
	if req.isNew() {
		in.Code = req.givenText("code")
		t, err = s.Catalog.CreateType(req.ctx, req.actor, in)
	} else {
		in.SortOrder = req.givenNumber("sort_order")
		t, err = s.Catalog.UpdateType(req.ctx, req.actor, t.ID, catalog.ExpenseTypePatch{Version: domain.Number(req.value("version")), ExpenseTypeInput: in})
	}
	if err != nil {
		return req.showFormAgain(err, s.typePage)
	}
	return req.redirectWithNotice("/admin/types", req.t("admin:saved", t.Name))
}

func metadataFromForm(req *request, t domain.ExpenseType) json.RawMessage {
	metadata := metadataOf(t)
	for _, key := range codingKeys {
		switch code := domain.CleanText(req.value(key)); code {
		case jsonText(metadata[key]):
		case "":
			delete(metadata, key)
		default:
			metadata[key], _ = json.Marshal(code) // encoding a string cannot fail
		}
	}
	text, _ := json.Marshal(metadata) // every value is valid JSON
	return text
}
