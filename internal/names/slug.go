package names

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Slug returns the id that a pool gets from its printed name: "City of La Cañada" is city-of-la-canada. Where that
// would lose letters, or be too long, a hash of the name keeps two pools apart.
func Slug(name string) string {
	lossy := false
	words := strings.Fields(strings.Map(func(r rune) rune {
		switch {
		case 'a' <= r && r <= 'z', '0' <= r && r <= '9':
			return r
		case r == '\'' || r == '’' || unicode.Is(unicode.Mn, r):
			return -1
		}
		lossy = lossy || unicode.IsLetter(r) || unicode.IsDigit(r)
		return ' '
	}, strings.ToLower(norm.NFKD.String(name))))
	slug := strings.Join(words, "-")
	if ValidPoolID(slug) && !lossy {
		return slug
	}
	sum := sha256.Sum256([]byte(name))
	return strings.TrimPrefix(fmt.Sprintf("%s-%x", strings.TrimRight(slug[:min(len(slug), 54)], "-"), sum[:4]), "-")
}
