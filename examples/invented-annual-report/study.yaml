# An invented city, to show the GASB schedules and the annual program report. Its claims are simulated and
# nothing in it is real. The expected figures were worked from the same claims by a separate program.
pool: Invented City of Larkmere
valuation_date: 2025-06-30
year_start_month: 7

programs:
  - id: workers-comp
    name: Workers' compensation
    files:
      loss_runs:
        - {file: loss-run-2024.csv, valuation_date: 2024-06-30}
        - {file: loss-run-2025.csv, valuation_date: 2025-06-30}
      members: members.csv
      booked: booked.csv
      spending: spending.csv
      audit: audit.csv
    exposure: {name: payroll, per: 100, growth: 0.03}
    retentions:
      - {from: 2019-07-01, amount: 250000}
    interest_rate: 0.03
    patterns:
      paid:
        percent: {12: 0.25, 24: 0.52, 36: 0.70, 48: 0.82, 60: 0.90, 72: 0.95, 84: 0.98, 96: 1}
      reported:
        percent: {12: 0.60, 24: 0.82, 36: 0.92, 48: 0.96, 60: 0.98, 72: 0.99, 84: 1}
    expected:
      rate: {selected: 0.75}
    selection:
      final:
        - {from_age: 0, bf_reported: 1}
    annual: {years: 5, large_claim: 100000}
