// Package period names program years and months, and measures their ages.
package period

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Month is a calendar month, counted from January of year 0, so that months subtract.
type Month int

// NewMonth returns the given month (1 to 12) of a year.
func NewMonth(year, month int) Month { return Month(year*12 + month - 1) }

// MonthOf returns the month that a date falls in.
func MonthOf(date time.Time) Month { return NewMonth(date.Year(), int(date.Month())) }

// Year returns the month's calendar year.
func (m Month) Year() int { return int(m) / 12 }

// Number returns the month's place in its calendar year, from 1.
func (m Month) Number() int { return int(m)%12 + 1 }

// FirstDay returns the month's first day, in UTC.
func (m Month) FirstDay() time.Time {
	return time.Date(m.Year(), time.Month(m.Number()), 1, 0, 0, 0, 0, time.UTC)
}

// LastDay returns the month's last day, in UTC.
func (m Month) LastDay() time.Time { return (m + 1).FirstDay().AddDate(0, 0, -1) }

// String returns the month's label, such as 2010-06.
func (m Month) String() string { return fmt.Sprintf("%04d-%02d", m.Year(), m.Number()) }

// Age returns the whole months from the start of m to the end of the valuation date, or 0 if m starts later.
// July 2004 is 12 months old on 2005-06-30 and 11 on 2005-06-29.
func (m Month) Age(valuation time.Time) int {
	return max(int(MonthOf(valuation.AddDate(0, 0, 1))-m), 0)
}

// Calendar divides time into program years. A program year is known by the calendar year in which it starts.
type Calendar struct {
	// StartMonth is the month, 1 to 12, on whose first day a program year starts. Zero means January.
	StartMonth int
}

// Start returns a program year's first month.
func (c Calendar) Start(year int) Month { return NewMonth(year, max(c.StartMonth, 1)) }

// LastDay returns a program year's last day.
func (c Calendar) LastDay(year int) time.Time { return (c.Start(year) + 11).LastDay() }

// YearOf returns the program year that a month falls in.
func (c Calendar) YearOf(m Month) int { return (m - c.Start(0)).Year() }

// ReferenceYear returns the first program year that starts after the valuation date.
func (c Calendar) ReferenceYear(valuation time.Time) int { return c.YearOf(MonthOf(valuation)) + 1 }

// Label returns a program year's label: 2004/05, or 2004 for calendar years.
func (c Calendar) Label(year int) string {
	if c.StartMonth <= 1 {
		return strconv.Itoa(year)
	}
	return fmt.Sprintf("%d/%02d", year, (year+1)%100)
}

var yearLabel = regexp.MustCompile(`^(?:fy|py|ay|cy)?\s*(\d{4})(?:\s*[/–-]\s*(\d{4}|\d{2}))?$`)

// ParseYear reads a program year's label: 2009/10, 2009-10, 2009-2010 or FY2009/10, or 2009 for calendar years.
// With "to" before it, the label stands for that year and all earlier ones. A label that does not fit the calendar
// is refused: where years start in July, 2010 could be either of two.
func (c Calendar) ParseYear(label string) (year int, andEarlier bool, err error) {
	text, andEarlier := strings.CutPrefix(strings.ToLower(strings.TrimSpace(label)), "to ")
	parts := yearLabel.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return 0, false, fmt.Errorf("%q is not a program year such as %s", label, c.Label(2024))
	}
	year, _ = strconv.Atoi(parts[1])
	next := strconv.Itoa(year + 1)
	switch {
	case year < 1900 || year > 2200:
		err = fmt.Errorf("%q is not a program year from 1900 to 2200", label)
	case !strings.HasSuffix(next, parts[2]):
		err = fmt.Errorf("%q is not one program year: write %s", label, c.Label(year))
	case parts[2] != "" && c.StartMonth <= 1:
		err = fmt.Errorf("%q spans two calendar years, but program years start in January: set year_start_month", label)
	case parts[2] == "" && c.StartMonth > 1:
		err = fmt.Errorf("%q could be %s or %s, since year_start_month is %d: write one of those",
			label, c.Label(year-1), c.Label(year), c.StartMonth)
	}
	if err != nil {
		return 0, false, err
	}
	return year, andEarlier, nil
}

// ParseMonth reads a month's label, such as 2010-06.
func ParseMonth(label string) (Month, error) {
	t, err := time.Parse("2006-01", strings.TrimSpace(label))
	if err != nil {
		return 0, fmt.Errorf("%q is not a month such as 2024-06", label)
	}
	return MonthOf(t), nil
}
