version: 1
name: After the Utah Retirement Systems (made-up members)

# From the audit of the 1 January 2020 valuation: interest, wage growth, the COLA rate, the duty share of
# disabilities, the duty death lump sum, spouses, and how retirement and refund rates are keyed.
# Formulas, decrement rates and mortality are made up, to be summed by hand.

census:
  - {as_of: 2019-12-31, path: census.csv}

plan:
  contributions: {rate: 6%, interest: 5%}
  eligibility:
    unreduced: age >= 65 or service >= 30
    newly_unreduced: first_year(unreduced)
    retirement: unreduced or (age >= 62 and service >= 10)
  factors:
    early_factor: early_factors.csv
    refund_rate: refund_rates.csv
  terms:
    accrued: 2% * service * final_average_pay(3)
  benefits:
    - name: service pension
      decrement: retirement
      annuity: accrued * if(unreduced, 1, early_factor)
  inactive_benefits:
    # An insurer pays until 65. Service goes on growing, and the pension starts then.
    - name: pension after disability
      status: long_term_disability
      instead: true
      annuity: 2% * (service + 65 - age) * salary
      starts_at: 65
  groups:
    - name: Legislators
      when: unit = 'legislature'
      terms: {accrued: 360 * service}
      level_amount: true
    - name: Public safety
      when: unit = 'safety'
      eligibility: {unreduced: age >= 55}
      benefits:
        - name: duty disability
          decrement: disability
          probability: duty_disability
          annuity: 50% * final_average_pay(3)
        - name: ordinary disability
          decrement: disability
          probability: 1 - duty_disability
          annuity: accrued
        - name: duty death
          decrement: death
          probability: duty_death
          lump_sum: final_average_pay(3) / 2
        - name: spouse's pension
          decrement: death
          annuity: 75% * accrued
    - name: Tier 1  # leavers choose by a table
      when: tier = '1'
      benefits:
        - name: refund
          decrement: termination
          probability: refund_rate
          lump_sum: contribution_balance
        - name: deferred pension
          decrement: termination
          probability: 1 - refund_rate
          annuity: accrued
          starts_at: 65
    - name: Tier 2  # leavers take whichever is worth more
      when: tier = '2'
      terms: {accrued: 1.5% * service * final_average_pay(5)}
      benefits:
        - name: deferred pension
          decrement: termination
          annuity: accrued
          starts_at: 65
          or_lump_sum: contribution_balance

assumptions:
  current:
    interest: 6.95%
    cola: 2.5%
    salary_increase: 3.25%
    retirement: {file: retirement.csv}
    termination: if(age = 40, 20%, 0)
    disability: 0
    married: 100%
    husband_older_by: 3
    mortality:
      active: {file: dies_at_80.csv}
      retired: {file: dies_at_80.csv}
      disabled: {file: dies_at_70.csv}
      beneficiary: {file: dies_at_85.csv}
    groups:
      - name: Legislators
        when: unit = 'legislature'
        retirement: if(age >= 65, 1, 0)
      - name: Public safety
        when: unit = 'safety'
        retirement: 1
        termination: 0
        disability: if(age = 54, 4%, 0)
        terms: {duty_disability: 25%, duty_death: 40%}
        mortality:
          active: {file: safety_deaths.csv}
          retired: {file: dies_at_75.csv}

valuation:
  cost_method: entry_age_percent
  salary_is: coming_year
  decrement_timing: beginning
  payments: yearly_advance
  usual_scenarios: false
  assets: {general: 400000, safety: 500000}
  scenarios:
    aggregate: {cost_method: aggregate}
