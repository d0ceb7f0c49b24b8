package health_test

import (
	"math"
	"testing"

	"github.com/ballast-risk/ballast/pkg/health"
)

func TestByHand(t *testing.T) {
	// 200 trended a year at 10%, and 50 completed from 25%: 420 over 20 member months.
	rate, ok := health.ExpectedRate([]health.Month{{Age: 13, Paid: 200, Share: 1, Enrollment: 12}, {Age: 1, Paid: 50, Share: 0.25, Enrollment: 8}}, 0.1)
	if _, none := health.ExpectedRate(nil, 0.1); !ok || none {
		t.Fatalf("a rate with enrollment: %v; without: %v", ok, none)
	}
	for what, c := range map[string][2]float64{
		"rate": {rate, 21}, "contingency": {health.Contingency(2, 20, 10, 0.1, 400), 40}, "no contingency": {health.Contingency(2, 20, 10, 0.1, 500), 0},
		"expense": {health.Expense(30, 100, 0.1, 2), 3630},
	} {
		if math.Abs(c[0]-c[1]) > 1e-9 {
			t.Errorf("%s = %v, want %v", what, c[0], c[1])
		}
	}
}
