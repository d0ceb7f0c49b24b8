package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/ballast-risk/ballast/e2e/harness"
)

// twentyYears returns a simulated program with paid and reported triangles of twenty years and ten members, to be
// developed, valued, forecast and allocated. Each variant has other amounts.
func twentyYears(variant int) harness.Files {
	const years, first = 20, 2005
	random := rand.New(rand.NewPCG(uint64(variant), 20))
	triangle := func(speed float64) string {
		var text strings.Builder
		text.WriteString("period")
		for age := 1; age <= years; age++ {
			fmt.Fprint(&text, ",", 12*age)
		}
		for year := range years {
			fmt.Fprint(&text, "\n", first+year)
			amount := 0.0
			for age := range years - year {
				amount += 1e6 * speed * math.Pow(1-speed, float64(age)) * (0.95 + 0.1*random.Float64()) * (1 + speed)
				fmt.Fprintf(&text, ",%.0f", amount)
			}
			text.WriteString(strings.Repeat(",", year))
		}
		return text.String() + "\n"
	}
	exposure, members := "period,exposure\n", "member,period,exposure,reported\n"
	for year := first; year < first+years+3; year++ {
		exposure += fmt.Sprintf("%d,100000000\n", year)
	}
	for member := range 10 {
		for year := first + years - 5; year < first+years; year++ {
			members += fmt.Sprintf("Member %d,%d,10000000,%d\n", member+1, year, 50000+random.IntN(100000))
		}
	}
	return harness.Files{"paid.csv": triangle(0.3), "reported.csv": triangle(0.5), "exposure.csv": exposure, "members.csv": members, "study.yaml": `
pool: Simulated Pool
valuation_date: 2024-12-31
programs:
  - id: liability
    files: {paid: paid.csv, reported: reported.csv, exposure: exposure.csv, members: members.csv}
    exposure: {name: payroll, per: 100}
    interest_rate: 0.03
    forecast: {years: 3}
    allocation:
      amount: projected_paid
      experience: {years: 5, max_credibility: 0.75}
`}
}

// hugeStudy returns a study that keeps every core busy for a long time.
func hugeStudy(variant int) harness.Files {
	files := twentyYears(variant)
	files["study.yaml"] += "    confidence:\n      outstanding: {model: bootstrap, simulations: 1000000}\n"
	return files
}

// failingStudy returns a study that is accepted but cannot be valued: nothing has been paid for a model to fit.
func failingStudy(variant int) harness.Files {
	return harness.Files{"paid.csv": "period,12,24\n2023,0,0\n2024,0,\n", "study.yaml": fmt.Sprintf(`
pool: Failing Pool %d
valuation_date: 2024-12-31
programs:
  - id: liability
    files: {paid: paid.csv}
    confidence:
      outstanding: {model: bootstrap}
`, variant)}
}
