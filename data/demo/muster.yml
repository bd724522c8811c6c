version: 1
name: Lakeshore Employees' Retirement System (made-up members)

# The actuary's files use Muster's own field names, so they need no layout.
census:
  - as_of: {from: 2020-06-30, to: 2025-06-30}
    path: processed/{year}.csv
  - as_of: 2025-06-30
    source: raw
    path: raw/2025.csv
    layout: administrator

layouts:
  administrator:
    columns:
      member_id: SSN
      status: STAT CD
      birth_date: DOB
      sex: GENDER
      hire_date: DOH
      termination_date: TERM DT
      retirement_date: RET DT
      death_date: DOD
      service: CRED SVC
      salary: ANNUAL PAY
      contribution_balance: EE BALANCE
      annual_benefit: MTHLY BEN
      survivor_share: JS PCT
      beneficiary_birth_date: BENE DOB
      beneficiary_sex: BENE GENDER
      unit: EMPLOYER
      tier: TIER
    dates: '%m/%d/%Y'
    period: {annual_benefit: monthly}
    codes:
      status:
        A: active
        V: terminated_vested
        N: terminated_nonvested
        R: retired
        D: disabled
        B: beneficiary
        X: deceased
        W: withdrawn
      sex: {1: M, 2: F}
      beneficiary_sex: {1: M, 2: F}

reconciliation:
  tolerances: {salary: 1.00}
  only_when:
    beneficiary_birth_date: survivor_share > 0
    beneficiary_sex: survivor_share > 0

plan:
  contributions: {rate: 7%, interest: 3%}
  terms:
    accrued: least(accrual * service, 0.8) * average_pay
  benefits:
    - name: service pension
      decrement: retirement
      annuity: accrued
      survivor_share: 0.5
    - name: deferred pension
      decrement: termination
      when: service >= 5
      annuity: accrued
      starts_at: 62
    - name: refund
      decrement: termination
      when: service < 5
      lump_sum: contribution_balance
    - name: disability pension
      decrement: disability
      annuity: greatest(accrued, 0.3 * average_pay)
    - name: spouse's pension
      decrement: death
      when: service >= 5
      annuity: 0.5 * accrued
  groups:
    - name: Tier 1
      when: tier = '1'
      eligibility:
        retirement: service >= 28 or (age >= 60 and service >= 5)
      terms: {accrual: 2.2%, average_pay: final_average_pay(3)}
    - name: Tier 2
      when: tier = '2'
      eligibility:
        retirement: service >= 32 or (age >= 63 and service >= 5)
      terms: {accrual: 1.8%, average_pay: final_average_pay(5)}

assumptions:
  current:
    interest: 6.75%
    cola: 2%
    salary_increase: {file: rates/salary_increase.csv}
    retirement: {file: rates/retirement.csv}
    termination: {file: rates/termination.csv}
    disability: {file: rates/disability.csv}
    married: 75%
    husband_older_by: 3
    deferred_start_age: 62
    mortality:
      active: {table: PubG-2010 Employee, scale: MP-2020}
      retired: {table: PubG-2010 Retiree, scale: MP-2020}
      disabled: {table: PubG-2010 Disabled, scale: MP-2020}
      beneficiary: {table: PubG-2010 Survivor, scale: MP-2020}

experience:
  method: snapshot

valuation:
  as_of: 2025-06-30
  cost_method: entry_age_percent
  salary_is: coming_year
  decrement_timing: middle
  eligibility_at: end  # some members retire on the day they qualify
  payments: monthly_advance
  low_default_risk: 4.5%

funding:
  assets: {file: assets.csv, method: fixed, years: 5, corridor: 20%, resets: 2020-06-30}
  amortization: {years: 20, growth: 2.75%, layered: true, layers: [], years_by_source: {plan: 15}}
  contribution: {expense_rate: 0.3%, floor: normal_cost}
  projection:
    new_entrants: true
    returns:
      a fall of 15% in the first year: [-15%, 6.75%]
    usual_stress_tests: true
    stochastic: {paths: 5000, seed: 1}
  gasb: {municipal_rate: 4%}
  gasb68: {starts_in: 2025}
  returns:
    classes:
      stocks: {weight: 65%, mean: 8.8%, deviation: 17%}
      bonds: {weight: 35%, mean: 4.7%, deviation: 5.5%}
    correlations: {stocks: {bonds: 0.2}}
