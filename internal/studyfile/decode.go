package studyfile

import (
	"fmt"
	"strings"

	"go.yaml.in/yaml/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

const commaAdvice = "write numbers without commas, and decimals with a point"

func spelling(field protoreflect.FieldDescriptor) studyv1.Spelling {
	s, _ := proto.GetExtension(field.Options(), studyv1.E_Spelling).(studyv1.Spelling)
	return s
}

// shorthand returns the field that takes the value when a message is written as one scalar, or nil.
func shorthand(message protoreflect.MessageDescriptor) protoreflect.FieldDescriptor {
	for i := range message.Fields().Len() {
		if field := message.Fields().Get(i); spelling(field) == studyv1.Spelling_SPELLING_SHORTHAND {
			return field
		}
	}
	return nil
}

func keysOf(message protoreflect.MessageDescriptor) []string {
	keys := make([]string, message.Fields().Len())
	for i := range keys {
		keys[i] = string(message.Fields().Get(i).Name())
	}
	return keys
}

func (c *checker) decodeMessage(key string, node *yaml.Node, message protoreflect.Message) {
	descriptor := message.Descriptor()
	if node.Kind != yaml.MappingNode {
		if field := shorthand(descriptor); field != nil && (node.Kind == yaml.ScalarNode || field.IsList()) {
			c.decodeField(key, node, message, field)
		} else {
			c.errorAt(node.Line, key, "takes keys (%s), not %s", strings.Join(keysOf(descriptor), ", "), describe(node))
		}
		return
	}
	for _, e := range c.entries(key, node) {
		field := descriptor.Fields().ByName(protoreflect.Name(e.key.Value))
		if field == nil {
			c.unknownKey(key, e, descriptor)
			continue
		}
		inner := child(key, e.key.Value)
		c.mark(inner, e.key.Line)
		if choice := field.ContainingOneof(); choice != nil && message.WhichOneof(choice) != nil {
			c.errorAt(e.key.Line, inner, "give either this or %s, not both", message.WhichOneof(choice).Name())
			continue
		}
		c.decodeField(inner, e.value, message, field)
	}
}

func (c *checker) unknownKey(key string, e entry, descriptor protoreflect.MessageDescriptor) {
	name, known := e.key.Value, keysOf(descriptor)
	if splitNumber(e.key, e.value) {
		c.errorAt(e.key.Line, key, "%s stands alone after a comma: %s", quote(name), commaAdvice)
		return
	}
	if len(known) == 0 {
		c.stray(e.key.Line, key, "unknown key %s", quote(name))
		return
	}
	meant, advice := Nearest(name, known), ""
	switch home := homeOf(name, descriptor); {
	case home != "":
		advice = fmt.Sprintf(" (%s belongs under %s: check the indentation)", name, home)
	case isNull(e.value) && strings.Contains(name, ":"):
		advice = " (put a space after the colon)"
	case isNull(e.value) && strings.Contains(name, " "):
		advice = " (inside { }, put text that holds a comma in quotes)"
	}
	c.stray(e.key.Line, key, "unknown key %s: the nearest known key is %q%s", quote(name), meant, advice)
	if len(c.findings) < maxProblems && distance(name, meant) <= 2 {
		c.blamed = append(c.blamed, child(key, meant))
	}
}

// homeOf returns the only key of a message that has a key of this name directly inside it, or "".
func homeOf(name string, descriptor protoreflect.MessageDescriptor) string {
	var homes []string
	for i := range descriptor.Fields().Len() {
		field := descriptor.Fields().Get(i)
		if field.Message() != nil && field.Message().Fields().ByName(protoreflect.Name(name)) != nil {
			homes = append(homes, string(field.Name()))
		}
	}
	if len(homes) != 1 {
		return ""
	}
	return homes[0]
}

func (c *checker) decodeField(key string, node *yaml.Node, message protoreflect.Message, field protoreflect.FieldDescriptor) {
	switch {
	case isNull(node) && (field.IsList() || field.Message() != nil):
		// A heading whose contents are commented out.
	case field.IsMap():
		c.decodeMap(key, node, message.Mutable(field).Map(), field)
	case field.IsList() && spelling(field) == studyv1.Spelling_SPELLING_MAPPING:
		c.decodePairs(key, node, message.Mutable(field).List(), field.Message().Fields())
	case field.IsList():
		c.decodeList(key, node, message.Mutable(field).List(), field)
	case field.Message() != nil:
		c.decodeMessage(key, node, message.Mutable(field).Message())
	default:
		if value, ok := c.decodeScalar(key, node, field); ok {
			message.Set(field, value)
		}
	}
}

// decodeList reads a list, or a single value as a list of one. An item that cannot be read keeps its place.
func (c *checker) decodeList(key string, node *yaml.Node, list protoreflect.List, field protoreflect.FieldDescriptor) {
	items := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode {
		items = node.Content
	}
	for i, inner := range items {
		c.mark(item(key, i), inner.Line)
		if field.Message() != nil {
			c.decodeMessage(item(key, i), resolve(inner), list.AppendMutable().Message())
		} else if value, ok := c.decodeScalar(item(key, i), resolve(inner), field); ok {
			list.Append(value)
		} else {
			list.Append(list.NewElement())
		}
	}
}

// decodePairs reads a mapping into a list of two-field messages.
func (c *checker) decodePairs(key string, node *yaml.Node, list protoreflect.List, fields protoreflect.FieldDescriptors) {
	from, to := fields.Get(0), fields.Get(1)
	if node.Kind == yaml.SequenceNode && from.Name() == "year" {
		c.decodeYears(key, node, list, from, to)
		return
	}
	if node.Kind != yaml.MappingNode {
		c.errorAt(node.Line, key, "takes a mapping such as {%s: %s, …}, not %s", from.Name(), to.Name(), describe(node))
		return
	}
	seen := map[string]int{}
	for _, e := range c.entries(key, node) {
		inner := item(key, list.Len())
		if splitNumber(e.key, e.value) {
			c.errorAt(e.key.Line, key, "%s has no value: %s", quote(e.key.Value), commaAdvice)
			continue
		}
		c.mark(inner, e.key.Line)
		pair := list.AppendMutable().Message()
		if value, ok := c.decodeScalar(inner, e.key, from); ok {
			if line := seen[value.String()]; line > 0 {
				c.errorAt(e.key.Line, inner, "%s is given twice: it is also on line %d", quote(e.key.Value), line)
			}
			seen[value.String()] = e.key.Line
			pair.Set(from, value)
		}
		c.decodeField(inner, e.value, pair, to)
	}
}

// decodeYears reads values by year that are written as a list: in order from year 1, or each with its year.
func (c *checker) decodeYears(key string, node *yaml.Node, list protoreflect.List, year, value protoreflect.FieldDescriptor) {
	for i, inner := range node.Content {
		c.mark(item(key, i), inner.Line)
		pair := list.AppendMutable().Message()
		if inner = resolve(inner); inner.Kind == yaml.MappingNode {
			c.decodeMessage(item(key, i), inner, pair)
			continue
		}
		pair.Set(year, protoreflect.ValueOfInt32(int32(i+1)))
		c.decodeField(item(key, i), inner, pair, value)
	}
}

func (c *checker) decodeMap(key string, node *yaml.Node, values protoreflect.Map, field protoreflect.FieldDescriptor) {
	if node.Kind != yaml.MappingNode {
		c.errorAt(node.Line, key, "takes a mapping such as {name: value, …}, not %s", describe(node))
		return
	}
	for _, e := range c.entries(key, node) {
		inner := fmt.Sprintf("%s[%q]", key, e.key.Value)
		c.mark(inner, e.key.Line)
		name, ok := c.decodeScalar(inner, e.key, field.MapKey())
		if !ok {
			continue
		}
		if field.MapValue().Message() != nil {
			c.decodeMessage(inner, e.value, values.Mutable(name.MapKey()).Message())
		} else if value, ok := c.decodeScalar(inner, e.value, field.MapValue()); ok {
			values.Set(name.MapKey(), value)
		}
	}
}

func describe(node *yaml.Node) string {
	switch {
	case node.Kind == yaml.MappingNode:
		return "keys"
	case node.Kind == yaml.SequenceNode:
		return "a list"
	case isNull(node):
		return "nothing"
	}
	return quote(node.Value)
}

// quote prints a user's text in a message, cut short if it is long.
func quote(text string) string {
	if runes := []rune(text); len(runes) > 60 {
		text = string(runes[:60]) + "…"
	}
	return fmt.Sprintf("%q", text)
}
