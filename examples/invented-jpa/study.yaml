# An invented pool of seven cities, to show members' bills and the fund. Its claims are simulated and
# nothing in it is real. expected.csv was worked from docs/members.md by a separate program.
pool: Invented Valley Joint Powers Authority
valuation_date: 2025-06-30
year_start_month: 7

programs:
  - id: liability
    name: General liability
    files:
      loss_runs:
        - {file: loss-run-2025.csv, valuation_date: 2025-06-30}
      members: members.csv
      member_terms: member-terms.csv
      prior_bills: prior-bills.csv
      fund: fund.csv
      contributions: contributions.csv
      budget: budget.csv
    exposure: {name: payroll, per: 100}
    retentions:
      - {from: 2017-07-01, amount: 500000}
    interest_rate: 0.03
    patterns:
      paid:
        percent: {12: 0.10, 24: 0.30, 36: 0.50, 48: 0.68, 60: 0.80, 72: 0.88, 84: 0.94, 96: 0.98, 108: 1}
      reported:
        percent: {12: 0.40, 24: 0.65, 36: 0.80, 48: 0.90, 60: 0.95, 72: 0.98, 84: 0.99, 96: 1}
    trend:
      residual: 0.03
      retention_index: {250000: 1.16, 500000: 1, 1000000: 0.92}
    expected:
      rate: {selected: 1.20}
    selection:
      final:
        - {from_age: 0, bf_reported: 1}
    forecast:
      rate: {selected: 1.20}
    ulae: {rate: 0.05}
    confidence:
      outstanding: {factors: {70: 1.12, 80: 1.24, 85: 1.32, 90: 1.44, 95: 1.64}}
      forecast: {factors: {70: 1.15, 80: 1.30, 90: 1.55}}

    allocation:
      amount: discounted_projected_ultimate
      confidence: 80
      experience:
        lag: 1
        year_weights: [3, 3, 2, 1, 1]
        max_credibility: 0.70
        min_credibility: 0.10
        loss_cap: 100000
        min_xmod: 0.80
        max_xmod: 1.25
      credits: {25000: 0.10, 50000: 0.18}
      costs:
        - {name: Excess premium, amount: 420000, trend: 0.06, basis: exposure}
        - {name: Claims handling, amount: 110000, trend: 0.03, basis: losses}
        - {name: Administration, amount: 84000, trend: 0.03, basis: equal}
        - {name: Safety training, amount: 45000, basis: employees}
        - {name: Capital fund, amount: 50000, basis: funding}
      limits: {max_increase: 0.12, max_decrease: 0.05, minimum: 50000}

    finance:
      target: 90
      dividends:
        - {from_age: 60, level: 90}
        - {from_age: 84, level: 85}
        - {from_age: 120, level: 80}
      ratios:
        equity_to_retention: {min: 5}
        contributions_to_equity: {max: 2}
        liabilities_to_equity: {max: 3.5}
      incentive: 0.25
      retention_options:
        - {retention: 250000, premium: 690000}
        - {retention: 500000, premium: 420000}
        - {retention: 1000000, premium: 295000}
