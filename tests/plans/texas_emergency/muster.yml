version: 1
name: After the Texas Emergency Services Retirement System (made-up members)

# From the audit of the 31 August 2020 valuation: interest, eligibility, the deferred age, the duty benefits,
# the married shares, the cost method's variants, and the retirement rates of its worked example.
# The pension formula, inflation, other rates and mortality are made up, to be summed by hand.

fields:
  monthly_contribution: money  # what the department pays for each volunteer

# Each volunteer has a fund of their own, since scenarios are totaled by fund.
census:
  - {as_of: 2020-08-31, path: census.csv}

plan:
  eligibility:
    retirement: age >= 55 and service >= 10
  terms:
    accrued: 12 * 40% * monthly_contribution * service
  benefits:
    - name: service pension
      decrement: retirement
      annuity: accrued
    - name: deferred pension
      decrement: termination
      when: service >= 10
      annuity: accrued
      starts_at: 58
    - name: duty disability
      decrement: disability
      annuity: greatest(accrued, 12 * 400)
    - name: duty death
      decrement: death
      lump_sum: 100000
    - name: spouse's pension
      decrement: death
      annuity: accrued * 2 / 3

assumptions:
  current:
    interest: 7.5%
    salary_increase: 3%  # there is no pay, so inflation stands in for it under GASB 68
    retirement: {file: retirement.csv}
    termination: {file: termination.csv}
    disability: if(age = 51, 1%, 0)
    married: if(sex = 'M', 90%, 50%)
    husband_older_by: 2
    mortality:
      active: {file: active_deaths.csv}
      deferred: {file: dies_at_80.csv}
      retired: {file: dies_at_80.csv}
      disabled: {file: dies_at_80.csv}
      beneficiary: {file: dies_at_80.csv}

# The main valuation follows the plan's actuary.
valuation:
  cost_method: entry_age_amount
  funding_span: each_decrement
  leavers_credited: true
  salary_is: coming_year
  decrement_timing: beginning
  payments: yearly_advance
  usual_scenarios: false
  scenarios:
    recommended: {funding_span: career, leavers_credited: false, new_entrant_load: true}
    gasb: {cost_method: entry_age_gasb}
    undiscounted: {interest: 0}
    undiscounted_recommended: {interest: 0, funding_span: career, leavers_credited: false, new_entrant_load: true}
