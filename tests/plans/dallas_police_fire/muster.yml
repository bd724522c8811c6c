version: 1
name: After the Dallas Police and Fire Pension System (made-up members)

# From the 2019 audit: interest, the COLA, the DROP's terms, the three retirement groups, the disability floor,
# spouses and the deferred ages. The pension formula, decrement and election rates, the equivalence basis and
# mortality are made up, to be summed by hand.

fields:
  years_in_drop: number

census:
  - {as_of: 2017-12-31, path: census.csv}

plan:
  eligibility:
    retirement: age >= 50
  cola: {kind: simple, month: October, from_year: 2053}
  drop:
    interest: 0
    years_left: greatest(8 - years_in_drop, 0)
  terms:
    old_service: service_before('2017-09-01')
    accrued: (3% * old_service + 2.5% * (service - old_service)) * final_average_pay(5)
  forms:
    life: {}
    joint_50: {survivor_share: 50%}
    joint_100: {survivor_share: 100%}
  equivalence:
    interest: 5%
    mortality: {file: dies_at_80.csv}
  benefits:
    - name: service pension
      decrement: retirement
      annuity: accrued
      survivor_share: 50%
      elections: {life: 25%, joint_50: 45%, joint_100: 30%}  # the 75% who are married take a joint form
    - name: deferred pension
      decrement: termination
      annuity: accrued
      starts_at: 58
    - name: duty disability
      decrement: disability
      annuity: 2.5% * greatest(service, 20) * final_average_pay(5)

assumptions:
  current:
    interest: 7.25%
    cola: 2%
    salary_increase: 0
    retirement: if(age >= 60, 1, 0)
    termination: if(age = 40, 10%, 0)
    disability: if(age = 40, 2%, 0)
    married: 75%
    husband_older_by: 3
    deferred_start_age: 50
    mortality:
      active: {file: dies_at_90.csv}
      retired: {file: dies_at_90.csv}
      disabled: {file: dies_at_80.csv}
      beneficiary: {file: dies_at_95.csv}
    groups:
      - name: Hired before March 2011, with 20 years by September 2017
        when: hire_date < date '2011-03-01' and service_before('2017-09-01') >= 20
        retirement: if(age >= 55, 1, 0)
      - name: Others hired before March 2011
        when: hire_date < date '2011-03-01'
        retirement: if(age >= 58, 1, 0)

valuation:
  cost_method: entry_age_percent
  salary_is: coming_year
  decrement_timing: beginning
  payments: monthly_advance
  usual_scenarios: false
