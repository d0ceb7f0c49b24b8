package form

import (
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

// keyPath leads from a message to one of the fields within it.
type keyPath []protoreflect.FieldDescriptor

// resolve panics on a key that does not exist, since keys are written in the source and never come from a request.
func resolve(message protoreflect.MessageDescriptor, key string) (p keyPath) {
	for name := range strings.SplitSeq(key, ".") {
		field := message.Fields().ByName(protoreflect.Name(name))
		if field == nil {
			panic("form: the study has no key " + key)
		}
		p, message = append(p, field), field.Message()
	}
	return p
}

func (p keyPath) leaf() protoreflect.FieldDescriptor { return p[len(p)-1] }

func (p keyPath) read(m protoreflect.Message, field Field) (texts []string) {
	for _, outer := range p[:len(p)-1] {
		m = m.Get(outer).Message()
	}
	if !m.Has(p.leaf()) {
		return nil
	}
	value := m.Get(p.leaf())
	switch field.Kind {
	case Switch:
		return []string{On}
	case Numbers:
		for i := range value.List().Len() {
			texts = append(texts, Print(Number, value.List().Get(i).Float()))
		}
		return []string{strings.Join(texts, " ")}
	case Table:
		for i := range value.List().Len() {
			row := value.List().Get(i).Message()
			for j, column := range field.Columns {
				// A zero is left blank, unless it is half of a pair or says which row this is.
				text, leaf := "", resolve(row.Descriptor(), column.Key).leaf()
				if row.Has(leaf) || j == 0 || len(field.Columns) == 2 {
					text = printValue(column.Kind, leaf, row.Get(leaf))
				}
				texts = append(texts, text)
			}
		}
		return texts
	}
	return []string{printValue(field.Kind, p.leaf(), value)}
}

func (p keyPath) write(m protoreflect.Message, field Field, texts []string) error {
	if len(texts) == 0 {
		p.clear(m)
		return nil
	}
	for _, outer := range p[:len(p)-1] {
		m = m.Mutable(outer).Message()
	}
	leaf := p.leaf()
	value := m.NewField(leaf)
	switch field.Kind {
	case Switch:
		if leaf.Message() == nil {
			value = protoreflect.ValueOfBool(true)
		}
	case Numbers:
		for _, text := range strings.Fields(strings.ReplaceAll(texts[0], ", ", " ")) {
			number, err := Parse(Number, text)
			if err != nil {
				return err
			}
			value.List().Append(protoreflect.ValueOfFloat64(number))
		}
	case Table:
		for cells := range slices.Chunk(texts, len(field.Columns)) {
			row := value.List().AppendMutable().Message()
			for i, column := range field.Columns {
				if cells[i] == "" {
					continue
				}
				if err := resolve(row.Descriptor(), column.Key).write(row, column, cells[i:i+1]); err != nil {
					return fmt.Errorf("row %d, %s: %w", value.List().Len(), column.Label, err)
				}
			}
		}
	default:
		var err error
		if value, err = parseValue(field.Kind, leaf, texts[0]); err != nil {
			return err
		}
	}
	m.Set(leaf, value)
	// A value that is chosen now stands at this valuation's level, not at that of the one it was carried from.
	if asOf := m.Descriptor().Fields().ByName("as_of"); asOf != nil && leaf.Name() == "selected" {
		m.Clear(asOf)
	}
	return nil
}

// meaningful lists the keys that mean something even when they hold nothing.
var meaningful = []protoreflect.Name{"allocation", "experience", "health"}

// clear removes a key, and the keys around it that this leaves empty.
func (p keyPath) clear(m protoreflect.Message) {
	if len(p) > 1 && m.Has(p[0]) {
		inner := m.Mutable(p[0]).Message()
		p[1:].clear(inner)
		if average, ok := inner.Interface().(*studyv1.Average); ok && average.Selected == nil && average.GetBenchmark() == nil {
			average.AsOf = ""
		}
		if proto.Size(inner.Interface()) > 0 || slices.Contains(meaningful, p[0].Name()) {
			return
		}
	}
	m.Clear(p[0])
}
