package studyfile

import (
	"errors"
	"fmt"
	"strings"

	"buf.build/gen/go/bufbuild/protovalidate/protocolbuffers/go/buf/validate"
	"buf.build/go/protovalidate"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// validate applies the rules that the study's messages declare for single keys.
func (c *checker) validate() {
	c.broken = c.blamed
	err := protovalidate.Validate(c.study)
	violations, ok := errors.AsType[*protovalidate.ValidationError](err)
	if !ok {
		if err != nil {
			c.errorAt(0, "", "the study could not be checked: %v", err)
		}
		return
	}
	for _, v := range violations.Violations {
		c.errorf(protovalidate.FieldPathString(v.Proto.GetField()), "%s", reword(v))
	}
}

var plainBounds = strings.NewReplacer(
	"greater than or equal to", "at least", "less than or equal to", "at most", "greater than", "above", "less than", "below",
	"value ", "", "item(s)", "entries",
)

// reword puts a violation in the words of somebody who edits a study file.
func reword(v *protovalidate.Violation) string {
	message, rule := plainBounds.Replace(v.Proto.GetMessage()), v.Proto.GetRuleId()
	switch {
	case rule == "required", rule == "repeated.min_items" && v.RuleValue.Uint() == 1,
		(rule == "string.min_len" || rule == "string.pattern") && v.FieldValue.String() == "":
		return "is required"
	case rule == "string.pattern" && v.FieldDescriptor.Name() == "id":
		return quote(v.FieldValue.String()) + " is not an id: use up to 63 letters, digits, hyphens, underscores and points, " +
			"and put the full name under name"
	case strings.HasPrefix(rule, "int32."):
		return fmt.Sprintf("%s, not %d", message, v.FieldValue.Int())
	case strings.HasPrefix(rule, "double."):
		value := v.FieldValue.Float()
		if most, ok := upperBound(v.FieldDescriptor); ok && most <= 1 && value > most && value/100 <= most {
			return fmt.Sprintf("%s, not %s: write %s%% as %.6g", message, number(value), number(value), value/100)
		}
		return message + ", not " + number(value)
	}
	return v.Proto.GetMessage()
}

func upperBound(field protoreflect.FieldDescriptor) (float64, bool) {
	if field == nil {
		return 0, false
	}
	rules, _ := proto.GetExtension(field.Options(), validate.E_Field).(*validate.FieldRules)
	if field.IsList() {
		rules = rules.GetRepeated().GetItems()
	}
	bounds := rules.GetDouble()
	return max(bounds.GetLt(), bounds.GetLte()), bounds.HasLt() || bounds.HasLte()
}
