package studyfile

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
	"google.golang.org/protobuf/reflect/protoreflect"

	studyv1 "github.com/ballast-risk/ballast/pkg/api/ballast/study/v1"
)

func (c *checker) decodeScalar(key string, node *yaml.Node, field protoreflect.FieldDescriptor) (protoreflect.Value, bool) {
	var value protoreflect.Value
	var err error
	switch {
	case isNull(node):
		err = errors.New("has no value: give one, or remove the key")
	case node.Kind != yaml.ScalarNode:
		err = fmt.Errorf("takes a single value, not %s", describe(node))
	default:
		value, err = parseScalar(node.Value, field)
	}
	if err != nil {
		c.errorAt(node.Line, key, "%v", err)
	}
	return value, err == nil
}

// parseScalar reads text as the field's type, whatever type YAML would give it: 2004 can be a period's label.
func parseScalar(text string, field protoreflect.FieldDescriptor) (protoreflect.Value, error) {
	switch field.Kind() {
	case protoreflect.StringKind:
		if strings.ContainsRune(text, 0) {
			return protoreflect.Value{}, errors.New("holds a character that is not text")
		}
		if spelling(field) == studyv1.Spelling_SPELLING_DATE {
			return protoreflect.ValueOfString(text), CheckDate(text)
		}
		return protoreflect.ValueOfString(text), nil
	case protoreflect.BoolKind:
		switch strings.ToLower(text) {
		case "true", "yes":
			return protoreflect.ValueOfBool(true), nil
		case "false", "no":
			return protoreflect.ValueOfBool(false), nil
		}
		return protoreflect.Value{}, fmt.Errorf("%s is neither true nor false", quote(text))
	case protoreflect.EnumKind:
		return parseEnum(text, field.Enum())
	case protoreflect.DoubleKind:
		number, err := parseNumber(text)
		return protoreflect.ValueOfFloat64(number), err
	case protoreflect.Int32Kind:
		number, err := parseWhole(text, math.MinInt32, math.MaxInt32)
		return protoreflect.ValueOfInt32(int32(number)), err
	case protoreflect.Uint32Kind:
		number, err := parseWhole(text, 0, math.MaxUint32)
		return protoreflect.ValueOfUint32(uint32(number)), err
	case protoreflect.Int64Kind:
		number, err := parseWhole(text, math.MinInt64, math.MaxInt64)
		return protoreflect.ValueOfInt64(number), err
	case protoreflect.Uint64Kind:
		number, err := parseWhole(text, 0, math.MaxInt64)
		return protoreflect.ValueOfUint64(uint64(number)), err
	default:
		return protoreflect.Value{}, errors.New("cannot be set in a study file")
	}
}

// CheckDate says why text is not a date as a study writes it, or returns nil.
func CheckDate(text string) error {
	date, err := time.Parse(time.DateOnly, text)
	if err != nil {
		return fmt.Errorf("%s is not a date: write it as YYYY-MM-DD, such as 2024-06-30", quote(text))
	}
	if date.Year() < 1900 || date.Year() > 2200 {
		return fmt.Errorf("%s is not a date from 1900 to 2200", quote(text))
	}
	return nil
}

var (
	decimal = regexp.MustCompile(`^[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	// In a list, 1,000 is the two items 1 and 000.
	thousands = regexp.MustCompile(`^0\d\d$`)
)

func parseNumber(text string) (float64, error) {
	number, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	switch {
	case strings.HasSuffix(text, "%"):
		return 0, fmt.Errorf("%s is not a number: write a rate as a decimal (3%% is 0.03), and a confidence level without the sign", quote(text))
	case strings.ContainsAny(text, ",$") || thousands.MatchString(text):
		return 0, fmt.Errorf("%s is not a number: leave out currency signs, %s", quote(text), commaAdvice)
	case err != nil || !decimal.MatchString(text):
		return 0, fmt.Errorf("%s is not a number", quote(text))
	case number == 0:
		return 0, nil // never −0
	}
	return number, nil
}

func parseWhole(text string, least, most int64) (int64, error) {
	number, err := parseNumber(text)
	if err != nil {
		return 0, err
	}
	if number != math.Trunc(number) {
		return 0, fmt.Errorf("%s is not a whole number", quote(text))
	}
	whole, err := strconv.ParseInt(strings.ReplaceAll(text, "_", ""), 10, 64)
	if err != nil && math.Abs(number) < 1<<53 {
		whole, err = int64(number), nil
	}
	if err != nil || whole < least || whole > most {
		return 0, fmt.Errorf("%s is out of range", quote(text))
	}
	return whole, nil
}

// enumWord returns an enum value as a study writes it: AVERAGING_VOLUME is volume.
func enumWord(enum protoreflect.EnumDescriptor, value protoreflect.EnumValueDescriptor) string {
	prefix := strings.TrimSuffix(string(enum.Values().Get(0).Name()), "UNSPECIFIED")
	return strings.ToLower(strings.TrimPrefix(string(value.Name()), prefix))
}

func parseEnum(text string, enum protoreflect.EnumDescriptor) (protoreflect.Value, error) {
	var words []string
	for i := 1; i < enum.Values().Len(); i++ {
		value := enum.Values().Get(i)
		words = append(words, enumWord(enum, value))
		if strings.EqualFold(text, enumWord(enum, value)) {
			return protoreflect.ValueOfEnum(value.Number()), nil
		}
	}
	return protoreflect.Value{}, fmt.Errorf("%s is not one of %s", quote(text), strings.Join(words, ", "))
}

// number prints a number so that it reads back exactly, without an exponent unless it is extreme.
func number(value float64) string {
	if size := math.Abs(value); size != 0 && (size < 1e-9 || size > 1e18) {
		return strconv.FormatFloat(value, 'g', -1, 64)
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}
