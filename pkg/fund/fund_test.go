package fund_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/ballast-risk/ballast/pkg/fund"
)

func ExampleNetImpact() {
	current := fund.Option{Losses: 20_647_000, Premium: 1_804_000}
	fmt.Println(fund.NetImpact(current, fund.Option{Losses: 19_853_000, Premium: 2_569_000}))
	fmt.Println(fund.NetImpact(current, fund.Option{Losses: 21_068_000, Premium: 1_470_000}))
	// Output:
	// -29000
	// 87000
}

func TestAssets(t *testing.T) {
	l := fund.Ledger{Contributions: 100000, InvestmentIncome: 20000, Expenses: 3000, Paid: 400, Dividends: 50, Assessments: 6}
	if got := l.Assets(); got != 116556 {
		t.Errorf("assets = %d", got)
	}
}

func TestIncentive(t *testing.T) {
	if unspent, kept := fund.Incentive(1_000_000_00, 600_000_00, 0.25); unspent != 400_000_00 || kept != 100_000_00 {
		t.Errorf("unspent %d, kept %d", unspent, kept)
	}
	if unspent, kept := fund.Incentive(100, 150, 0.25); unspent != 0 || kept != 0 {
		t.Errorf("overspent: unspent %d, kept %d", unspent, kept)
	}
}

func TestSchedule(t *testing.T) {
	s := fund.Schedule{{FromAge: 120, Level: 80}, {FromAge: 60, Level: 90}, {FromAge: 84, Level: 85}}
	for years, want := range map[int]float64{4: 0, 5: 90, 6: 90, 7: 85, 9: 85, 10: 80, 30: 80} {
		if got, ok := s.At(12 * years); got != want || ok != (want > 0) {
			t.Errorf("at %d years: %v, %v; want %v", years, got, ok, want)
		}
	}
}

func TestFundedLevel(t *testing.T) {
	levels := []fund.Level{{Level: 70, Liability: 1100}, {Level: 80, Liability: 1300}, {Level: 90, Liability: 1700}}
	for assets, want := range map[float64]float64{-5: 0, 1099: 0, 1100: 70, 1200: 75, 1400: 82.5, 1700: 90, 9000: 90} {
		if got, ok := fund.FundedLevel(assets, levels); got != want || ok != (want > 0) {
			t.Errorf("assets %v: %v, %v; want %v", assets, got, ok, want)
		}
	}
	if _, ok := fund.FundedLevel(1, nil); ok {
		t.Error("a level without any listed")
	}
}

func TestDividends(t *testing.T) {
	for headroom, want := range map[int64][]int64{1000: {300, 0, 100}, 400: {300, 0, 100}, 201: {151, 0, 50}, 0: {0, 0, 0}, -7: {0, 0, 0}} {
		if got := fund.Dividends([]int64{300, 0, 100}, headroom); !slices.Equal(got, want) {
			t.Errorf("headroom %d: %v, want %v", headroom, got, want)
		}
	}
}
