package retention_test

import (
	"testing"
	"time"

	"github.com/ballast-risk/ballast/pkg/retention"
)

func TestALossIsCutToTheLayerOfItsDate(t *testing.T) {
	day := func(year int) time.Time { return time.Date(year, 7, 1, 0, 0, 0, 0, time.UTC) }
	history := retention.History{
		{From: day(2010), Layer: retention.Layer{Amount: 0}},
		{From: day(2000), Layer: retention.Layer{Attachment: 100, Amount: 900}},
	}
	for _, c := range []struct {
		date       time.Time
		loss, want float64
	}{
		{day(2000).AddDate(0, 0, -1), 5000, 5000}, {day(2000), 5000, 900}, {day(2005), 350, 250}, {day(2005), 60, 0}, {day(2010), 5000, 0},
	} {
		if got := history.On(c.date).Cut(c.loss); got != c.want {
			t.Errorf("%v on %v: got %v, want %v", c.loss, c.date, got, c.want)
		}
	}
}
