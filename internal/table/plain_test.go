package table

import (
	"math/rand/v2"
	"regexp"
	"testing"
)

func TestPlainTextIsPrintableWordsWithSingleSpaces(t *testing.T) {
	words, random := regexp.MustCompile(`^([!-~]+( [!-~]+)*)?$`), rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		cell := make([]byte, random.IntN(26))
		for i := range cell {
			if cell[i] = "!~a0-Z "[random.IntN(7)]; random.IntN(30) == 0 {
				cell[i] = "\x00\t\x1f\x7f\x80\xa0\xff"[random.IntN(7)]
			}
		}
		if got := plain(cell); got != words.Match(cell) {
			t.Fatalf("plain(%q) is %v", cell, got)
		}
	}
}
