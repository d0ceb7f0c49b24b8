package pdf

import (
	"bytes"
	"compress/zlib"
	"encoding/json"
	"errors"
	"math"
	"sync"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/text/encoding/charmap"
)

// fpdf parses and cuts a Unicode font anew for each document, which costs several times as much as the rest of a
// short one, and a pool has one of those for each member. So the font is cut once to Windows-1252, and a short
// document that needs no more embeds that.

// cutFont is a font as fpdf.AddFontFromBytes takes it.
type cutFont struct{ definition, compressed []byte }

var westernFonts = sync.OnceValues(func() (map[string]cutFont, error) {
	plain, errPlain := cut("BLSTAA+LiberationSans", regular())
	heavy, errHeavy := cut("BLSTAB+LiberationSans-Bold", bold())
	return map[string]cutFont{"": plain, "B": heavy}, errors.Join(errPlain, errHeavy)
})

func cut(name string, f face) (cutFont, error) {
	var characters []rune
	widths := make([]int, 256)
	for b := ' '; b < 256; b++ {
		if r := charmap.Windows1252.DecodeByte(byte(b)); r <= lastRune && f.widths[r] > 0 {
			characters, widths[b] = append(characters, r), int(math.Round(float64(f.widths[r])*1000))
		}
	}
	file := fpdf.UTF8CutFont(bytes.Clone(f.file), string(characters))
	var compressed bytes.Buffer
	z := zlib.NewWriter(&compressed)
	_, errWrite := z.Write(file)
	errClose := z.Close()

	const nonsymbolic = 32
	description := fpdf.FontDescType{Ascent: 905, Descent: -212, CapHeight: 688, Flags: nonsymbolic, StemV: 80}
	box := &description.FontBBox
	box.Xmin, box.Ymin, box.Xmax, box.Ymax = -200, -310, 1100, 1040
	definition, err := json.Marshal(struct {
		Tp, Name, File string
		Desc           fpdf.FontDescType
		Cw             []int
		OriginalSize   int
	}{"TrueType", name, name + ".z", description, widths, len(file)})
	return cutFont{definition, compressed.Bytes()}, errors.Join(errWrite, errClose, err)
}

// western reports whether all text is in Windows-1252.
func (l *layout) western() bool {
	for _, p := range l.pages {
		for _, s := range p.strips {
			for _, shape := range s.shapes {
				if _, ok := windows1252(shape.Text); !ok {
					return false
				}
			}
		}
	}
	return true
}

func windows1252(text string) (string, bool) {
	out := make([]byte, 0, len(text))
	for _, r := range text {
		if r == '−' {
			r = '–'
		}
		b, ok := charmap.Windows1252.EncodeRune(r)
		if !ok {
			return "", false
		}
		out = append(out, b)
	}
	return string(out), true
}
