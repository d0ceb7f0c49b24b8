package gateway

import (
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"sync"
)

// The description of the generated routes, a file a service, and of the routes that this package writes itself.
//
//go:embed openapi/ballast/*/v1/service.swagger.json openapi/gateway.json
var descriptions embed.FS

// description is an OpenAPI 2.0 document.
type description struct {
	Swagger             string                          `json:"swagger"`
	Info                json.RawMessage                 `json:"info"`
	Tags                []json.RawMessage               `json:"tags"`
	Consumes            []string                        `json:"consumes"`
	Produces            []string                        `json:"produces"`
	SecurityDefinitions json.RawMessage                 `json:"securityDefinitions"`
	Security            json.RawMessage                 `json:"security"`
	Paths               map[string]map[string]operation `json:"paths"` // by path, then method
	Definitions         map[string]json.RawMessage      `json:"definitions"`
}

// operation holds an operation's fields undecoded, so that one file can replace some of another's.
type operation map[string]json.RawMessage

var mergedDescription = sync.OnceValues(func() ([]byte, error) {
	files, err := fs.Glob(descriptions, "openapi/ballast/*/v1/*.json")
	if err != nil {
		return nil, err
	}
	paths, definitions := map[string]map[string]operation{}, map[string]json.RawMessage{}
	var tags []json.RawMessage
	var last description
	for _, file := range append(files, "openapi/gateway.json") {
		text, err := descriptions.ReadFile(file)
		if err != nil {
			return nil, err
		}
		last = description{}
		if err := json.Unmarshal(text, &last); err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
		tags = append(tags, last.Tags...)
		maps.Copy(definitions, last.Definitions)
		for path, methods := range last.Paths {
			if paths[path] == nil {
				paths[path] = map[string]operation{}
			}
			for method, fields := range methods {
				if earlier, ok := paths[path][method]; ok {
					maps.Copy(earlier, fields)
				} else {
					paths[path][method] = fields
				}
			}
		}
	}
	last.Tags, last.Paths, last.Definitions = tags, paths, definitions
	return json.MarshalIndent(last, "", "  ")
})

func serveOpenAPI(w http.ResponseWriter, _ *http.Request) {
	text, err := mergedDescription()
	if err != nil {
		writeError(w, err)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(text) // the client has gone
}
