version: 1
name: After the Employees' Retirement Fund of the City of Dallas (made-up members)

# From the 2019 audit: each tier's multiplier, eligibility, normal form and COLA, the refund choice and the
# mortality multipliers. Interest, the early factors, the health supplement, the payees' other forms,
# decrement rates and base mortality are made up, to be summed by hand.

census:
  - {as_of: 2017-12-31, path: census.csv}

plan:
  contributions: {rate: 13%, interest: 0}
  cola: {kind: simple}
  factors:
    early_factor: early_factors.csv
  terms:
    accrued: multiplier * service * final_average_pay(3)
  forms:
    ten_certain: {certain_years: 10}
    pop_up_50: {survivor_share: 50%, pop_up: true}
    cash_refund: {cash_refund: true}
  benefits:
    - name: deferred pension
      decrement: termination
      annuity: accrued
      starts_at: normal_age
      or_lump_sum: contribution_balance
    - name: health supplement
      decrement: retirement
      annuity: 12 * least(5 * service, 125)
      health: true
  groups:
    - name: Tier A
      when: tier = 'A'
      eligibility:
        unreduced: age >= 60 or (age >= 50 and age + service > 78)
        retirement: unreduced or (age >= 50 and service >= 30)
      terms: {multiplier: 2.75%, normal_age: 60}
      benefits:
        - name: service pension
          decrement: retirement
          annuity: accrued
          survivor_share: 50%
          certain_years: 10
    - name: Tier B
      when: tier = 'B'
      eligibility:
        unreduced: (age >= 65 and service >= 5) or service >= 40
        retirement: unreduced or age + service > 80
      terms: {multiplier: 2.5%, normal_age: 65}
      benefits:
        - name: service pension
          decrement: retirement
          annuity: accrued * if(unreduced, 1, early_factor)
          certain_years: 10

assumptions:
  current:
    interest: 8%
    cola: if(tier = 'A', 2.75%, 2.35%)
    salary_increase: 0
    retirement: if(first_eligible, 50%, 1)
    termination: if(age = 30, 25%, 0)
    disability: 0
    married: 80%
    husband_older_by: 3
    mortality:
      active: {file: dies_at_85.csv}
      retired: {file: retired_deaths.csv, multiplier: {M: 1.09, F: 1.03}}
      disabled: {file: retired_deaths.csv, set_forward: 3}
      beneficiary: {file: dies_at_85.csv}

valuation:
  cost_method: entry_age_percent
  salary_is: coming_year
  decrement_timing: beginning
  payments: monthly_advance
  usual_scenarios: false
