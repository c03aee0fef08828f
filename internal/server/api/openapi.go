package api

import (
	"net/http"
	"reflect"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server/problem"
)

func documentConfig() huma.Config {
	config := huma.DefaultConfig("Utlegg", "1")
	config.Info.Description = "Offline-first sync and review of expense claims. Each operation's x-policy names the least that the caller's role must permit."
	config.OpenAPIPath, config.DocsPath, config.SchemasPath, config.CreateHooks = "", "", "", nil
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"token": {Type: "http", Scheme: "bearer"}}
	config.Components.Schemas.RegisterTypeAlias(reflect.TypeFor[domain.Number](), reflect.TypeFor[typedNumber]())
	return config
}

// typedNumber describes a figure that may come as a number or as text.
type typedNumber struct{}

func (typedNumber) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{OneOf: []*huma.Schema{{Type: huma.TypeString}, {Type: huma.TypeNumber}}}
}

// jsonContent describes JSON of type T, and gives nil for none.
func jsonContent[T any](s *server) content {
	t, schemas := reflect.TypeFor[T](), s.api.OpenAPI().Components.Schemas
	if t == reflect.TypeFor[none]() {
		return nil
	}
	for _, field := range jsonFields(t) {
		if isOptional(field.Type) {
			schemas.RegisterTypeAlias(field.Type, field.Type.Field(0).Type)
		}
	}
	return content{"application/json": {Schema: schemas.Schema(t, true, "")}}
}

func isOptional(t reflect.Type) bool { return strings.HasPrefix(t.Name(), "Optional[") }

// fileContent describes bytes of any of the media types.
func fileContent(mediaTypes ...string) content {
	files := content{}
	for _, mediaType := range mediaTypes {
		files[mediaType] = &huma.MediaType{Schema: &huma.Schema{Type: huma.TypeString, Format: "binary"}}
	}
	return files
}

// describe completes what huma has written of an operation, which is its parameters.
func (s *server) describe(registered *huma.Operation, policy domain.Permission, request, reply content) {
	path := s.api.OpenAPI().Paths[registered.Path]
	operation := map[string]*huma.Operation{
		http.MethodGet: path.Get, http.MethodHead: path.Head, http.MethodPost: path.Post,
		http.MethodPut: path.Put, http.MethodPatch: path.Patch, http.MethodDelete: path.Delete, http.MethodOptions: path.Options,
	}[registered.Method]
	if policy != "" {
		operation.Extensions = map[string]any{"x-policy": policy}
	}
	if policy != public {
		operation.Security = []map[string][]string{{"token": {}}}
	}
	if request != nil {
		operation.RequestBody = &huma.RequestBody{Required: true, Content: request}
	}
	success := &huma.Response{Description: http.StatusText(registered.DefaultStatus), Content: reply}
	operation.Responses = map[string]*huma.Response{
		strconv.Itoa(registered.DefaultStatus): success,
		"default":                              {Description: "An error", Content: content{problem.MediaType: jsonContent[ProblemDetails](s)["application/json"]}},
	}
	if registered.Method == http.MethodPut {
		operation.Responses["200"] = &huma.Response{Description: "The caller had it already", Content: reply}
	}
}

// document gives the finished description. Huma cannot say that an object may be null, and says
// that objects will never gain a field; a later release may add some.
func (s *server) document() *huma.OpenAPI {
	schemas := s.api.OpenAPI().Components.Schemas
	for name, schema := range schemas.Map() {
		schema.AdditionalProperties = nil
		for property, field := range jsonFields(schemas.TypeFromRef("#/components/schemas/" + name)) {
			if described := schema.Properties[property]; described != nil && mayBeNull(field) {
				allowNull(described)
			}
		}
	}
	return s.api.OpenAPI()
}

func mayBeNull(field reflect.StructField) bool {
	omitted := strings.Contains(field.Tag.Get("json"), ",omit")
	return field.Tag.Get("nullable") == "true" || field.Type.Kind() == reflect.Pointer && !omitted
}

func allowNull(schema *huma.Schema) {
	null := &huma.Schema{Type: "null"}
	switch schema.Nullable = schema.Type != ""; {
	case schema.Ref != "":
		schema.OneOf, schema.Ref = []*huma.Schema{{Ref: schema.Ref}, null}, ""
	case schema.OneOf != nil:
		schema.OneOf = append(schema.OneOf, null)
	}
}
