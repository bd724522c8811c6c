# Delray Beach General Employees, from its printed valuation alone. README.md has the source and lists each guess.
version: 1
name: Delray Beach General Employees' Retirement Plan

layouts:
  actives:
    derive:
      contribution_balance: 80% * salary * service * if(multiplier = 'higher', 6.5%, 3.05%)
census:
  - as_of: 2015-10-01
    path: actives.csv
    layout: actives
    grid:
      spread: even
      shares:
        sex: {M: 60%, F: 40%}
        multiplier: {usual: 81%, higher: 19%}
  - as_of: 2015-10-01
    path: inactives.csv
    grid: {spread: even, amounts: total, statuses: [terminated_vested, disabled, retired], shares: {sex: {M: 60%, F: 40%}}}
  - as_of: 2015-10-01
    path: inactives.csv
    grid: {spread: even, amounts: total, statuses: beneficiary, shares: {sex: {M: 15%, F: 85%}}}

reconciliation:
  published:
    2015-10-01:
      active: {members: 335, total_salary: 15787245, average_age: 48.0, average_service: 11.7}
      terminated_vested: {members: 64, total_benefit: 776544, average_age: 49.5}
      disabled: {members: 3, total_benefit: 46412, average_age: 57.4}
      retired: {members: 261, total_benefit: 5748624, average_age: 70}
      beneficiary: {members: 40, total_benefit: 287753, average_age: 67}

plan:
  eligibility:
    normal: (age >= normal_age and service >= 10) or (service >= 30 and not is_new_hire)
    early: (age >= 55 and service >= 15) or service >= 20
    retirement: normal or early
    vested: service >= 5
  terms:
    is_new_hire: hire_date > '2010-10-05'
    is_grandfathered: not is_new_hire and (birth_date <= '1960-10-05' or hire_date <= '1990-10-05')
    normal_age: case when is_new_hire then 65 when is_grandfathered then 60 else 62 end
    average_pay: if(is_new_hire, final_average_pay(5), final_average_pay(3))
    share_of_pay: if(multiplier = 'higher', least(3% * service, 90%), least(2.5% * service, 75%))
    accrued: greatest(share_of_pay * average_pay, if(service >= 10, 6000, 0))
    spouses_share: if(is_grandfathered, 60%, 0)
  factors:
    vesting: {file: rates/vesting.csv, by: floor(service + 0.5)}
  contributions:
    rate: case when service >= 30 then 0 when multiplier = 'higher' then 6.5% else 3.05% end
  benefits:
    - name: service retirement
      decrement: retirement
      annuity: accrued * greatest(1 - 5% * years_until(normal), 0)
      survivor_share: spouses_share
    - name: vesting
      decrement: termination
      when: vested
      annuity: accrued * vesting
      starts_at: normal_age
      survivor_share: spouses_share
      or_lump_sum: contribution_balance
    - {name: return of contributions, decrement: termination, when: not vested, lump_sum: contribution_balance}
    - {name: duty disability, decrement: disability, probability: 20%, annuity: 60% * average_pay}
    - name: other disability
      decrement: disability
      probability: 80%
      when: service >= 10
      annuity: least(2% * service, 50%) * average_pay
    - {name: refund on disability, decrement: disability, probability: 80%, when: service < 10, lump_sum: contribution_balance}
    - {name: duty death, decrement: death, probability: 10%, annuity: 60% * average_pay}
    - name: other death
      decrement: death
      probability: 90%
      when: vested
      annuity: greatest(65% * accrued, 20% * average_pay)
    - name: sum on death
      decrement: death
      lump_sum: 10% * 10000 + 90% * case when vested then 10000 when service >= 1 then 5000 else 0 end
  inactive_benefits:
    - {name: pension, status: retired, instead: true, annuity: annual_benefit, survivor_share: 60%}

assumptions:
  current:
    interest: 7.25%
    wage_inflation: 3%
    salary_increase: wage_inflation + merit
    retirement: if(normal, normal_rates, 5%)
    termination: {file: rates/separation.csv, interpolation: linear}
    disability: {file: rates/disability.csv, interpolation: linear, by: "greatest(age, 25)"}
    tables:
      merit: {file: rates/salary.csv, column: Merit and Seniority, by: "greatest(service, 1)"}
      normal_rates: {file: rates/retirement.csv, by: years_since(normal)}
    married: if(status = 'active', 100%, 60%)
    husband_older_by: 3
    deferred_start_age: if(birth_date <= '1960-10-05', 60, 62)
    mortality:
      active: &healthy {table: RP-2000 Combined, scale: AA}
      retired: *healthy
      beneficiary: *healthy
      disabled: {table: RP-2000 Combined, scale: AA, set_forward: 5}

valuation:
  cost_method: entry_age_percent
  salary_is: coming_year
  decrement_timing: beginning
  eligibility_service: nearest
  age_basis: nearest
  payments: monthly_advance

replication:
  groups:
    - {name: All members, pvb: 129413539, aal: 112619687, normal_cost: 2192881}
    - {name: Active, when: status = 'active', pvb: 60843425, aal: 44049573}
    - {name: Retirees and beneficiaries, when: "status in ('retired', 'beneficiary')", pvb: 63366814}
    - {name: Disabled, when: status = 'disabled', pvb: 526683}
    - {name: Terminated vested, when: status = 'terminated_vested', pvb: 4676617}

funding:
  payroll_growth: 0
  assets: {market_value: 109833409, actuarial_value: 110517353}
  amortization:
    years: 25
    paid: advance
    layers:
      - {name: 2009 initial, source: initial, balance: 4727723, years: 19}
      - {name: 2009 amendment, source: plan, balance: -1309011, years: 4}
      - {name: 2010 experience, source: experience, balance: 341330, years: 20}
      - {name: 2011 experience, source: experience, balance: 1608865, years: 21}
      - {name: 2011 assumptions, source: assumptions, balance: -1891329, years: 21}
      - {name: 2012 experience, source: experience, balance: 498157, years: 22}
      - {name: 2012 amendment, source: plan, balance: 10155, years: 22}
      - {name: 2013 experience, source: experience, balance: -354414, years: 23}
      - {name: 2013 assumptions, source: assumptions, balance: 401455, years: 3}
      - {name: 2014 experience, source: experience, balance: -749912, years: 24}
      - {name: 2015 as published, source: experience, balance: -1180685, years: 25}
  contribution:
    expenses: 76366
    lag: {months: 12, carried_by: interest}
    paid: 0.25
