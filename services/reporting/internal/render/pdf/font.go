package pdf

import (
	"fmt"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"
)

// face is a font and the widths of its characters in ems, 0 for one that it lacks.
type face struct {
	file   []byte
	widths []float32
}

// lastRune ends the scripts and symbols that the font has and that read from left to right.
const lastRune = 0x25ff

var (
	regular = sync.OnceValue(func() face { return load(liberationsansregular.TTF) })
	bold    = sync.OnceValue(func() face { return load(liberationsansbold.TTF) })
)

func load(file []byte) face {
	parsed, err := sfnt.Parse(file)
	if err != nil {
		panic(err) // The font is compiled in.
	}
	f := face{file: file, widths: make([]float32, lastRune+1)}
	var buffer sfnt.Buffer
	for r := range rune(len(f.widths)) {
		glyph, err := parsed.GlyphIndex(&buffer, r)
		if err != nil || glyph == 0 || unicode.Is(unicode.Hebrew, r) {
			continue
		}
		if advance, err := parsed.GlyphAdvance(&buffer, glyph, fixed.I(1000), font.HintingNone); err == nil {
			f.widths[r] = float32(advance) / 64000
		}
	}
	return f
}

// style is how a run of text is set.
type style struct {
	size  float64
	color color
	bold  bool
}

// width returns the width in points of text that is printable.
func (s style) width(text string) float64 {
	widths := regular().widths
	if s.bold {
		widths = bold().widths
	}
	var ems float32
	for _, r := range text {
		ems += widths[min(r, lastRune)]
	}
	return float64(ems) * s.size
}

// leading returns the height of a line.
func (s style) leading() float64 { return s.size * 1.36 }

// clip shortens text to a width.
func (s style) clip(text string, room float64) string {
	text = printable(text)
	if s.width(text) <= room {
		return text
	}
	return text[:s.fit(text, room-s.width("…"))] + "…"
}

// fit returns how many bytes of text fit in a width: at least one character's.
func (s style) fit(text string, room float64) int {
	for i, r := range text {
		if room -= s.width(string(r)); room < 0 && i > 0 {
			return i
		}
	}
	return len(text)
}

// printable returns text as the font can print it. A character that it lacks becomes its code, [U+6771], so that
// two names never print alike.
func printable(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r >= utf8.RuneSelf-1 }) {
		return text
	}
	var out strings.Builder
	for _, r := range norm.NFC.String(text) {
		switch {
		case unicode.IsControl(r):
			out.WriteByte(' ')
		case unicode.Is(unicode.Cf, r):
		case r <= lastRune && regular().widths[r] > 0:
			out.WriteRune(r)
		case unicode.IsSpace(r):
			out.WriteByte(' ')
		default:
			fmt.Fprintf(&out, "[%U]", r)
		}
	}
	return out.String()
}
