package studyfile

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"sort"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// readYAML returns a file's text and its top mapping, or records why it has none.
func (c *checker) readYAML(data []byte) (string, *yaml.Node) {
	if len(data) > MaxBytes {
		c.errorAt(0, "", "a study file can be at most %d MiB", MaxBytes>>20)
		return "", nil
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		c.errorAt(0, "", "this is not text: save the file as UTF-8")
		return "", nil
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	for i, line := range strings.Split(text, "\n") {
		if !utf8.ValidString(line) || strings.ContainsRune(line, 0) {
			c.errorAt(i+1, "", "this is not UTF-8 text: save the file as UTF-8")
			return "", nil
		}
	}
	documents, err := parseYAML(text)
	switch {
	case err != nil:
		c.syntaxError(text, err)
	case len(documents) == 0:
		c.errorAt(1, "", "the study is empty: it needs pool and programs")
	case len(documents) > 1:
		c.errorAt(documents[1].Line, "", "a second study starts here: a file holds one, so remove the ---")
	case documents[0].Kind != yaml.MappingNode:
		c.errorAt(documents[0].Line, "", "this is not a study file: it should start with keys such as pool and programs")
	case c.withinLimits(documents[0], 1, &extent{}):
		return text, documents[0]
	}
	return "", nil
}

// parseYAML returns the top node of each document that is not empty, stopping at the second.
func parseYAML(text string) ([]*yaml.Node, error) {
	decoder := yaml.NewDecoder(bytes.NewReader([]byte(text)))
	var documents []*yaml.Node
	for len(documents) < 2 {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if len(document.Content) > 0 && !isNull(document.Content[0]) {
			documents = append(documents, document.Content[0])
		}
	}
	return documents, nil
}

var parserPrefix = regexp.MustCompile(`^yaml: (line \d+: )?`)

var syntaxAdvice = [][2]string{
	{"exceeded max depth", "the study is nested too deeply"},
	{"tab character", "indent with spaces, not tabs"},
	{"cannot start any token", "indent with spaces, not tabs, and put text that starts with @, % or ` in quotes"},
	{"mapping values are not allowed", `check the indentation, and put text that holds ": " in quotes`},
	{"expected ',' or '}'", "a { is not closed, or a comma is missing"},
	{"expected ',' or ']'", "a [ is not closed, or a comma is missing"},
	{"expected key", "check the indentation"},
	{"expected '-' indicator", "check the indentation"},
	{"expected ':'", "a key needs a colon and a space after it"},
	{"end of stream", "a quotation mark is not closed"},
	{"escape", `write \ as / or use single quotes`},
	{"unknown anchor", "an anchor (&name) must come before its alias (*name)"},
}

// syntaxError records the parser's complaint. The parser names the start of the enclosing block, or no line at all,
// so the line is found as the shortest start of the file that draws the same complaint.
func (c *checker) syntaxError(text string, err error) {
	lines := strings.SplitAfter(text, "\n")
	line := 1 + sort.Search(len(lines)-1, func(n int) bool {
		_, shorter := parseYAML(strings.Join(lines[:n+1], ""))
		return shorter != nil && shorter.Error() == err.Error()
	})
	cause := parserPrefix.ReplaceAllString(err.Error(), "")
	for _, advice := range syntaxAdvice {
		if strings.Contains(cause, advice[0]) {
			cause = advice[1] + " (" + cause + ")"
			break
		}
	}
	c.errorAt(line, "", "this is not valid YAML: %s", cause)
}

// extent is the size of a document with its aliases written out.
type extent struct{ values, bytes int }

// withinLimits walks a node as the decoder will. An alias that contains itself ends at the limit on depth.
func (c *checker) withinLimits(node *yaml.Node, depth int, size *extent) bool {
	node = resolve(node)
	size.values++
	size.bytes += len(node.Value)
	switch {
	case depth > maxDepth:
		c.errorAt(node.Line, "", "the study is nested more than %d deep, or an alias contains itself", maxDepth)
		return false
	case size.values > maxValues || size.bytes > maxExpandedBytes:
		c.errorAt(node.Line, "", "with its aliases written out, a study can hold at most %d keys and values and %d MiB",
			maxValues, maxExpandedBytes>>20)
		return false
	}
	for _, inner := range node.Content {
		if !c.withinLimits(inner, depth+1, size) {
			return false
		}
	}
	return true
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }

// entry is one key of a mapping, with its value.
type entry struct{ key, value *yaml.Node }

// entries returns a mapping's keys, followed by those it merges in with << and does not set itself.
func (c *checker) entries(key string, mapping *yaml.Node) []entry {
	var entries []entry
	var merged []*yaml.Node
	seen := map[string]int{}
	for i := 0; i+1 < len(mapping.Content); i += 2 {
		name, value := resolve(mapping.Content[i]), resolve(mapping.Content[i+1])
		switch {
		case name.Kind != yaml.ScalarNode:
			c.errorAt(name.Line, key, "a key must be a single word or number")
		case name.ShortTag() == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case name.ShortTag() == "!!merge":
			merged = append(merged, value)
		case seen[name.Value] > 0 && splitNumber(name, value):
		case seen[name.Value] > 0:
			c.stray(name.Line, key, "%s is given twice: it is also on line %d", quote(name.Value), seen[name.Value])
		default:
			seen[name.Value] = name.Line
			entries = append(entries, entry{name, value})
		}
	}
	for _, source := range merged {
		if source = resolve(source); source.Kind != yaml.MappingNode {
			c.errorAt(source.Line, key, "<< takes an alias of a set of keys")
			continue
		}
		for _, e := range c.entries(key, source) {
			if seen[e.key.Value] == 0 {
				seen[e.key.Value] = e.key.Line
				entries = append(entries, e)
			}
		}
	}
	return entries
}

// splitNumber reports whether an entry is the end of a number that a comma cut in two, as in {amount: 250,000}.
func splitNumber(name, value *yaml.Node) bool {
	return isNull(value) && name.Value != "" && strings.Trim(name.Value, "0123456789.") == ""
}

// stray records a problem with a key that is left out, which leaves the mapping around it sound.
func (c *checker) stray(line int, around, format string, args ...any) {
	sound := len(c.blamed)
	c.errorAt(line, around, format, args...)
	c.blamed = c.blamed[:sound]
}
