package compare

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	reportingv1 "github.com/ballast-risk/ballast/pkg/api/ballast/reporting/v1"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// setting is one value of a study under its whole key.
type setting struct{ key, value string }

// Assumptions returns the study keys whose values differ, in the order of after; those only before has come last.
func Assumptions(before, after *studyv1.Study) []*reportingv1.AssumptionChange {
	was, unmatched := settings("", before.ProtoReflect()), map[string]string{}
	for _, s := range was {
		unmatched[s.key] = s.value
	}
	var changes []*reportingv1.AssumptionChange
	for _, s := range settings("", after.ProtoReflect()) {
		if unmatched[s.key] != s.value {
			changes = append(changes, &reportingv1.AssumptionChange{Key: s.key, Before: unmatched[s.key], After: s.value})
		}
		delete(unmatched, s.key)
	}
	for _, s := range was {
		if _, left := unmatched[s.key]; left {
			changes = append(changes, &reportingv1.AssumptionChange{Key: s.key, Before: s.value})
		}
	}
	return changes
}

func settings(prefix string, message protoreflect.Message) (all []setting) {
	fields := message.Descriptor().Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		if !message.Has(field) {
			continue
		}
		key, value := strings.TrimPrefix(prefix+"."+string(field.Name()), "."), message.Get(field)
		switch {
		case field.IsMap():
			var entries []setting
			for k, v := range value.Map().Range {
				entries = append(entries, single(key+"["+k.String()+"]", field.MapValue(), v)...)
			}
			slices.SortStableFunc(entries, func(a, b setting) int { return strings.Compare(a.key, b.key) })
			all = append(all, entries...)
		default:
			all = append(all, single(key, field, value)...)
		}
	}
	if len(all) == 0 {
		return []setting{{prefix, "{}"}}
	}
	return all
}

// list names programs by id and the entries of a mapping by their first field, so that an insertion is one change.
func list(key string, field protoreflect.FieldDescriptor, items protoreflect.List) (all []setting) {
	var scalars []string
	for i := range items.Len() {
		if field.Message() == nil {
			scalars = append(scalars, text(field, items.Get(i)))
			continue
		}
		item := items.Get(i).Message()
		if program, ok := item.Interface().(*studyv1.Program); ok {
			all = append(all, settings(key+"["+program.GetId()+"]", item)...)
		} else if proto.GetExtension(field.Options(), studyv1.E_Spelling) == studyv1.Spelling_SPELLING_MAPPING {
			first, second := item.Descriptor().Fields().Get(0), item.Descriptor().Fields().Get(1)
			all = append(all, single(key+"["+text(first, item.Get(first))+"]", second, item.Get(second))...)
		} else {
			all = append(all, settings(fmt.Sprintf("%s[%d]", key, i), item)...)
		}
	}
	if scalars != nil {
		return []setting{{key, "[" + strings.Join(scalars, ", ") + "]"}}
	}
	return all
}

func single(key string, field protoreflect.FieldDescriptor, value protoreflect.Value) []setting {
	switch {
	case field.IsList():
		return list(key, field, value.List())
	case field.Message() != nil:
		return settings(key, value.Message())
	}
	return []setting{{key, text(field, value)}}
}

func text(field protoreflect.FieldDescriptor, value protoreflect.Value) string {
	switch field.Kind() {
	case protoreflect.DoubleKind:
		return strconv.FormatFloat(value.Float(), 'f', -1, 64)
	case protoreflect.EnumKind:
		values := field.Enum().Values()
		if named := values.ByNumber(value.Enum()); named != nil {
			prefix := strings.TrimSuffix(string(values.Get(0).Name()), "UNSPECIFIED")
			return strings.ToLower(strings.TrimPrefix(string(named.Name()), prefix))
		}
	}
	return value.String()
}
