package api

import (
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/google/uuid"

	"github.com/utlegg/utlegg/domain"
	"github.com/utlegg/utlegg/internal/server/problem"
)

func documentConfig() huma.Config {
	config := huma.DefaultConfig("Utlegg", "1")
	config.Info.Description = "Offline-first sync and review of expense claims. An operation's x-policy is the permission that it needs, " +
		"x-auditor says whether an auditor may use it, and x-max-body-bytes is the limit of its body."
	config.Info.License = &huma.License{Name: "MIT", Identifier: "MIT"}
	config.Servers = []*huma.Server{{URL: "/", Description: "The server that serves this document"}}
	config.OpenAPIPath, config.DocsPath, config.SchemasPath, config.CreateHooks = "", "", "", nil
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"token": {Type: "http", Scheme: "bearer"}}
	config.Components.Schemas.RegisterTypeAlias(reflect.TypeFor[domain.Number](), reflect.TypeFor[typedNumber]())
	config.Components.Schemas.RegisterTypeAlias(reflect.TypeFor[domain.ChapterScope](), reflect.TypeFor[[]uuid.UUID]())
	return config
}

// typedNumber describes a value that may be sent as a number or as text.
type typedNumber struct{}

func (typedNumber) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{OneOf: []*huma.Schema{{Type: huma.TypeString}, {Type: huma.TypeNumber}}}
}

// jsonContent describes JSON of type T, and returns nil for none.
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

// describe completes an operation, of which huma has written only the parameters.
func (s *server) describe(r route, registered *huma.Operation, request, reply content) {
	operation := s.operation(r.pattern)
	operation.Tags = []string{s.tagOf(registered.Path)}
	operation.Extensions = map[string]any{"x-policy": r.policy.Level(), "x-auditor": domain.RoleAuditor.Can(r.policy)}
	operation.Security = []map[string][]string{}
	if r.policy != public {
		operation.Security = append(operation.Security, map[string][]string{"token": {}})
	}
	if request != nil {
		operation.RequestBody = &huma.RequestBody{Required: true, Content: request}
		operation.Extensions["x-max-body-bytes"] = r.bodyLimit()
	}
	if r.takesIdempotencyKey() {
		operation.Parameters = append(operation.Parameters,
			headerParameter(idempotencyHeader, "Makes the request safe to repeat: a repeat gets the first reply.", "0b9a4c6e-5d0f-4a57-9a41-7c1f3f0e8d22"))
	}
	problems := content{problem.MediaType: jsonContent[ProblemDetails](s)["application/json"]}
	operation.Responses = map[string]*huma.Response{
		strconv.Itoa(registered.DefaultStatus): {Description: http.StatusText(registered.DefaultStatus), Content: reply},
		"4XX":                                  {Description: "The request is refused, and code says why", Content: problems},
		"default":                              {Description: "Any other error", Content: problems},
	}
	if registered.Method == http.MethodPut && registered.DefaultStatus == http.StatusCreated {
		operation.Responses["200"] = &huma.Response{Description: "The caller had it already", Content: reply}
	}
}

// operation returns the description of a route that has been added, by its pattern.
func (s *server) operation(pattern string) *huma.Operation {
	method, name, _ := strings.Cut(pattern, " ")
	return operationsOf(s.api.OpenAPI().Paths[name])[method]
}

func operationsOf(path *huma.PathItem) map[string]*huma.Operation {
	return map[string]*huma.Operation{
		http.MethodGet: path.Get, http.MethodHead: path.Head, http.MethodPost: path.Post, http.MethodPut: path.Put,
		http.MethodPatch: path.Patch, http.MethodDelete: path.Delete, http.MethodOptions: path.Options,
	}
}

func headerParameter(name, description, example string) *huma.Param {
	return &huma.Param{Name: name, In: "header", Description: description, Example: example, Schema: &huma.Schema{Type: huma.TypeString}}
}

// textHeaders describes a reply's headers. It takes pairs of a name and a description.
func textHeaders(pairs ...string) map[string]*huma.Param {
	headers := map[string]*huma.Param{}
	for pair := range slices.Chunk(pairs, 2) {
		headers[pair[0]] = &huma.Param{Description: pair[1], Schema: &huma.Schema{Type: huma.TypeString}}
	}
	return headers
}

// document returns the finished description. It corrects two things: huma cannot say that an object
// may be null, and it says that objects have no other fields, although a later release may add some.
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
	addExamples(s.api.OpenAPI())
	return s.api.OpenAPI()
}

func mayBeNull(field reflect.StructField) bool {
	omitted := strings.Contains(field.Tag.Get("json"), ",omit")
	return field.Tag.Get("nullable") == "true" || field.Type.Kind() == reflect.Pointer && !omitted
}

func allowNull(schema *huma.Schema) {
	null := &huma.Schema{Type: "null"}
	schema.Nullable = schema.Type != ""
	switch {
	case schema.Ref != "":
		schema.OneOf, schema.Ref = []*huma.Schema{{Ref: schema.Ref}, null}, ""
	case schema.OneOf != nil:
		schema.OneOf = append(schema.OneOf, null)
	}
}
