package period_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ballast-risk/ballast/pkg/period"
)

func date(t *testing.T, text string) time.Time {
	t.Helper()
	d, err := time.Parse(time.DateOnly, text)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestAgeAndReferenceYear(t *testing.T) {
	july := period.Calendar{StartMonth: 7}
	for _, c := range []struct {
		valuation      string
		age, reference int
	}{
		{"2005-06-30", 12, 2005}, {"2004-12-31", 6, 2005}, {"2005-06-29", 11, 2005}, {"2005-07-01", 12, 2006},
		{"2004-07-15", 0, 2005}, {"2004-03-31", 0, 2004}, {"2008-02-29", 44, 2008},
	} {
		valuation := date(t, c.valuation)
		if age, reference := july.Start(2004).Age(valuation), july.ReferenceYear(valuation); age != c.age || reference != c.reference {
			t.Errorf("at %s: age %d and reference year %d, want %d and %d", c.valuation, age, reference, c.age, c.reference)
		}
	}
}

func TestLabels(t *testing.T) {
	july, january := period.Calendar{StartMonth: 7}, period.Calendar{}
	if got := []string{july.Label(1999), january.Label(1999), july.LastDay(2007).Format(time.DateOnly)}; !slices.Equal(got, []string{"1999/00", "1999", "2008-06-30"}) {
		t.Errorf("got %v", got)
	}
	for _, label := range []string{"2009/10", "2009-10", "2009-2010", "FY2009/10", " fy 2009 / 10 ", "to 2009/10"} {
		if year, earlier, err := july.ParseYear(label); year != 2009 || earlier != strings.HasPrefix(label, "to") || err != nil {
			t.Errorf("%q: got %d, %v, %v", label, year, earlier, err)
		}
	}
	for label, cause := range map[string]string{"2010": "2009/10 or 2010/11", "2009/11": "not one program year", "09/10": "not a program year", "0001/02": "from 1900"} {
		if _, _, err := july.ParseYear(label); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q", label, err, cause)
		}
	}
	if _, _, err := january.ParseYear("2009/10"); err == nil || !strings.Contains(err.Error(), "year_start_month") {
		t.Errorf("a split year in a calendar-year pool: got %v", err)
	}
	if m, err := period.ParseMonth("2010-06"); err != nil || m.String() != "2010-06" || m.Age(date(t, "2010-06-30")) != 1 {
		t.Errorf("got %v, %v", m, err)
	}
}
