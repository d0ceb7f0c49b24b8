package names

import (
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestSlug(t *testing.T) {
	for name, want := range map[string]string{"City of La Cañada": "city-of-la-canada", " Schools' Excess (SELF), Inc. ": "schools-excess-self-inc"} {
		if got := Slug(name); got != want {
			t.Errorf("Slug(%q) = %q, want %q", name, got, want)
		}
	}
	long := strings.Repeat("Authority ", 8)
	if Slug(long+"North") == Slug(long+"South") || Slug("東京 Pool") == Slug("大阪 Pool") {
		t.Error("two pools got one id")
	}
	rapid.Check(t, func(r *rapid.T) {
		if name := rapid.String().Draw(r, "name"); !ValidPoolID(Slug(name)) {
			r.Fatalf("Slug(%q) = %q", name, Slug(name))
		}
	})
}
