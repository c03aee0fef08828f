package api

import (
	_ "embed"
	"encoding/json"
	"strings"

	"github.com/danielgtaylor/huma/v2"
)

//go:embed openapi_examples.json
var examplesFile []byte

// addExamples gives each request body its example, and each text field an example by its name.
// Tools put an example reply together from those of its fields.
func addExamples(document *huma.OpenAPI) {
	var examples struct {
		Requests map[string]any    // by operation
		Fields   map[string]string // by name, or by the end of a name, such as "_id"
	}
	if err := json.Unmarshal(examplesFile, &examples); err != nil {
		panic(err) // the file is embedded
	}
	for _, path := range document.Paths {
		for _, operation := range operationsOf(path) {
			if operation != nil && examples.Requests[operation.OperationID] != nil {
				operation.RequestBody.Content["application/json"].Example = examples.Requests[operation.OperationID]
			}
		}
	}
	for _, schema := range document.Components.Schemas.Map() {
		for name, field := range schema.Properties {
			example, found := examples.Fields[name]
			if last := strings.LastIndex(name, "_"); !found && last >= 0 {
				example, found = examples.Fields[name[last:]]
			}
			if found && field.Type == huma.TypeString && field.Enum == nil && field.Examples == nil {
				field.Examples = []any{example}
			}
		}
	}
}
