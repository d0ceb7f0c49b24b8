package gateway_test

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"google.golang.org/genproto/googleapis/api/annotations"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	_ "github.com/ballast-risk/ballast/gateway"
	accessv1 "github.com/ballast-risk/ballast/pkg/api/ballast/access/v1"
)

// manualRow returns how an RPC's row in the manual begins: its name, its routes and who may call it.
func manualRow(method protoreflect.MethodDescriptor) string {
	shorten := strings.NewReplacer("/v1/", "", "pools/*/valuations/*/revisions/*", "REVISION", "pools/*/valuations/*", "VALUATION", "pools/*", "POOL")
	first := proto.GetExtension(method.Options(), annotations.E_Http).(*annotations.HttpRule)
	var routes []string
	for _, binding := range append([]*annotations.HttpRule{first}, first.GetAdditionalBindings()...) {
		m := binding.ProtoReflect()
		verb := m.WhichOneof(m.Descriptor().Oneofs().ByName("pattern"))
		path := regexp.MustCompile(`\{\w+=|\}`).ReplaceAllString(m.Get(verb).String(), "")
		routes = append(routes, "`"+strings.ToUpper(string(verb.Name()))+" "+shorten.Replace(path)+"`")
	}
	rule := proto.GetExtension(method.Options(), accessv1.E_Rule).(*accessv1.Rule)
	var who []string
	for _, role := range slices.Sorted(slices.Values(rule.GetRoles())) {
		who = append(who, string(" ACUVM"[role]))
	}
	switch {
	case rule.GetServicesOnly():
		who = []string{"services"}
	case rule.GetAnyCaller():
		who = []string{"any"}
	case rule.GetSignIn():
		who = []string{"public"}
	case len(who) == 0:
		who = []string{"server"}
	}
	return fmt.Sprintf("| `%s` | %s | %s |", method.Name(), strings.Join(routes, ", "), strings.Join(who, " "))
}

func TestManualListsEveryRPC(t *testing.T) {
	manual, err := os.ReadFile("../docs/api.md")
	if err != nil {
		t.Fatal(err)
	}
	rpcs := 0
	for file := range protoregistry.GlobalFiles.RangeFiles {
		if !strings.HasPrefix(string(file.Package()), "ballast.") {
			continue
		}
		for i := range file.Services().Len() {
			methods := file.Services().Get(i).Methods()
			for j := range methods.Len() {
				if row := manualRow(methods.Get(j)); !strings.Contains(string(manual), row) {
					t.Errorf("docs/api.md has no row that begins\n%s", row)
				}
				rpcs++
			}
		}
	}
	if rows := len(regexp.MustCompile("(?m)^\\| `\\w+` \\| `(GET|POST|DELETE|PATCH|PUT) ").FindAll(manual, -1)); rows != rpcs {
		t.Errorf("docs/api.md lists %d RPCs, and there are %d", rows, rpcs)
	}
}
