package web

import (
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"amrftp/internal/testkit/surface"
)

// The contract tests show that the API does what its OpenAPI file says, so parameters and fields are taken from that.
func TestReleasedRoutes(t *testing.T) {
	t.Parallel()
	var features []string
	for _, route := range newTestSite(t).server.routes() {
		features = append(features, route.pattern)
	}
	var fields func(path string, schema *openapi3.Schema)
	fields = func(path string, schema *openapi3.Schema) {
		if schema.Items != nil {
			fields(path+"[]", schema.Items.Value)
		}
		for name, property := range schema.Properties {
			features = append(features, path+"."+name)
			fields(path+"."+name, property.Value)
		}
	}
	document := func(name string, content openapi3.Content) {
		if media := content["application/json"]; media != nil {
			fields(name, media.Schema.Value)
		}
	}
	for path, item := range loadContract(t).Paths.Map() {
		for method, op := range item.Operations() {
			name := method + " " + path
			for _, parameter := range op.Parameters {
				if parameter.Value.In == openapi3.ParameterInQuery {
					features = append(features, name+" ?"+parameter.Value.Name)
				}
			}
			if op.RequestBody != nil {
				document(name+" takes ", op.RequestBody.Value.Content)
			}
			for status, response := range op.Responses.Map() {
				if status[0] == '2' {
					document(name+" "+status+" ", response.Value.Content)
				}
			}
		}
	}
	surface.Keep(t, "routes.txt", features)
}
