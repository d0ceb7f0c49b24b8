package studyfile

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/ballast-risk/ballast/internal/testfiles"
	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

var (
	codeInDocs = regexp.MustCompile("(?s)```.*?```|`[^`\n]+`")
	wordInCode = regexp.MustCompile(`\w+`)
)

// documented returns the words that some pages set as code.
func documented(t *testing.T, pattern string) map[string]bool {
	t.Helper()
	pages, _ := filepath.Glob(filepath.Join(testfiles.Root(t), "docs", pattern))
	words := map[string]bool{}
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, word := range wordInCode.FindAllString(strings.Join(codeInDocs.FindAllString(string(text), -1), " "), -1) {
			words[word] = true
		}
	}
	return words
}

func TestEveryKeyIsDocumented(t *testing.T) {
	anywhere, ownPage := documented(t, "*.md"), documented(t, "study-file.md")
	var visit func(key string, message protoreflect.MessageDescriptor)
	visit = func(key string, message protoreflect.MessageDescriptor) {
		words := anywhere
		if file := filepath.Base(message.ParentFile().Path()); file == "study.proto" || file == "pattern.proto" {
			words = ownPage
		}
		for i := range message.Fields().Len() {
			field := message.Fields().Get(i)
			inner := child(key, string(field.Name()))
			wanted := []string{string(field.Name())}
			for j := 1; field.Enum() != nil && j < field.Enum().Values().Len(); j++ {
				wanted = append(wanted, enumWord(field.Enum(), field.Enum().Values().Get(j)))
			}
			for _, word := range wanted {
				if !words[word] {
					t.Errorf("docs/ does not mention `%s`, of %s", word, inner)
					words[word] = true
				}
			}
			if field.Message() != nil && !field.IsMap() && spelling(field) != studyv1.Spelling_SPELLING_MAPPING {
				visit(inner, field.Message())
			}
		}
	}
	visit("", (&studyv1.Study{}).ProtoReflect().Descriptor())
}

func TestTheManualsFirstStudyIsValid(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testfiles.Root(t), "docs", "study-file.md"))
	if err != nil {
		t.Fatal(err)
	}
	mustParse(t, regexp.MustCompile("(?s)```yaml\n(.*?)```").FindSubmatch(page)[1])
}
