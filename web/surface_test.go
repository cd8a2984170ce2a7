package web_test

import (
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"amrftp/internal/testkit/surface"
	"amrftp/internal/testkit/webtest"
)

// The contract tests show that the API does what its OpenAPI file says, so parameters and fields are taken from that.
func TestReleasedRoutes(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	contract, err := openapi3.NewLoader().LoadFromFile("../internal/httpd/api/openapi.yaml")
	site.Check(err)
	var features []string
	for _, route := range site.Server.Routes() {
		features = append(features, route.Pattern)
	}
	var fields func(path string, schema *openapi3.Schema)
	fields = func(path string, schema *openapi3.Schema) {
		if schema.Items != nil {
			fields(path+"[]", schema.Items.Value)
		}
		for _, alternative := range schema.AnyOf {
			fields(path, alternative.Value)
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
	for path, item := range contract.Paths.Map() {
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

func TestMain(m *testing.M) { webtest.Main(m) }
