package engine

import (
	"cmp"
	"math"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/ballast-risk/ballast/internal/finding"
	projectionv1 "github.com/ballast-risk/ballast/pkg/api/ballast/projection/v1"
)

// Amounts are billed in int64 cents, and a float64 stops counting whole dollars not far above this.
const largest = 1e15

// finite returns an error if a result holds NaN or an infinity, or a program's losses are beyond all sense.
// Extreme but valid settings can lead there, such as a share of 1e-300.
func finite(result *projectionv1.Projection) error {
	var findings finding.List
	refuse := func(program, field string) {
		findings.Errorf(finding.Place{Program: program}, "%s is too large to compute for %s: check the patterns, trend and exposure",
			field, cmp.Or(program, "the pool"))
	}
	for _, p := range result.GetPrograms() {
		vast := func(y *projectionv1.ForecastYear) bool { return math.Abs(y.GetProjectedUltimate()) > largest }
		if field := unbounded(p.ProtoReflect()); field != "" {
			refuse(p.GetProgram(), field)
		} else if math.Abs(p.GetLiability().GetUltimate()) > largest || slices.ContainsFunc(p.GetForecast(), vast) {
			refuse(p.GetProgram(), "ultimate")
		}
	}
	if field := unbounded(result.GetRisk().ProtoReflect()); field != "" {
		refuse("", field)
	}
	return findings.Err()
}

// unbounded returns the name of a field in m that is NaN or infinite, or "".
func unbounded(m protoreflect.Message) (name string) {
	check := func(field protoreflect.FieldDescriptor, v protoreflect.Value) {
		switch {
		case field.Kind() == protoreflect.MessageKind:
			name = unbounded(v.Message())
		case field.Kind() == protoreflect.DoubleKind && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)):
			name = string(field.Name())
		}
	}
	m.Range(func(field protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		if field.IsList() {
			for i := 0; i < v.List().Len() && name == ""; i++ {
				check(field, v.List().Get(i))
			}
		} else if !field.IsMap() {
			check(field, v)
		}
		return name == ""
	})
	return name
}
