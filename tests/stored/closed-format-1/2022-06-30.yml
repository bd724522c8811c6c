# An accepted valuation, written by `muster close`. The next one starts from it. It holds no member data.
format: 1
run: 20261224-225421-021907
closed_at: 2026-12-24 22:54:27+00:00
muster_version: 0.1.0
name: Pension plan
as_of: 2022-06-30
census_date: 2022-06-30
liabilities:
- status: retired
  members: 1.0
  pvb: 108986.40940089621
  aal: 108986.40940089621
  normal_cost: 0.0
funds:
  main:
    results:
      market_value: 50000.0
      actuarial_value: 50000.0
      pvb: 108986.40940089621
      aal: 108986.40940089621
      normal_cost: 0.0
      member_contributions: 0.0
      pay: 0.0
      uaal: 58986.40940089621
      funded_ratio: 0.45877279813925903
      market_funded_ratio: 0.45877279813925903
      inactive_liability_ratio: 1.0
      support_ratio: 0.0
      expenses: 0.0
      amortization_payment: 7275.247503049032
      timing_interest: 179.66279434236208
      adc: 7454.910297391394
      employer_contribution: 7454.910297391394
      outside_contributions: 0.0
      funding_period: 10.0
    interest: 0.05
    census_date: 2022-06-30
    liabilities:
      pvb: 108986.40940089621
      aal: 108986.40940089621
      normal_cost: 0.0
      pay: 0.0
      pv_first_salary: 0.0
      member_contributions: 0.0
      inactive_aal: 108986.40940089621
      inactives: 1.0
      actives: 0.0
    layers:
    - name: 2022 unfunded liability
      source: initial
      balance: 58986.40940089621
      years: 10
      growth: 0.0
    policy:
      assets: {}
      amortization:
        years: 10
        paid: 0.0
        layered: true
        layers: []
    typed:
      amortization.years: 10
basis:
  sections:
    plan: {}
    assumptions:
      current:
        interest: '0.05'
        mortality:
          retired:
            file: q.csv
    valuation:
      payments: yearly_advance
      assumptions: current
  tables:
  - read:
      name: q.csv
      sheet: null
      column: null
      use: mortality
      interpolation: null
      by_rule: false
    kept_in: closed/tables/58d6c18862710a49.jsonl
    columns:
      row: Int64
      age: Float64
      rate: Float64
