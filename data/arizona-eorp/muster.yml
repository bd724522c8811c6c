version: 1
name: Arizona Elected Officials' Retirement Plan (stand-in members)

# Figures are from Foster & Foster's valuation of the plan at 30 June 2021.
# README.md lists what had to be guessed, and sets the results beside the published ones.

census:
  - as_of: 2021-06-30
    files: {actives: actives.csv, former_members: former_members.csv}
    query: census.sql

reconciliation:
  published:
    2021-06-30:
      active: {members: 373, average_age: 59.0, average_service: 12.7, average_salary: 91067, total_salary: 33967975}
      retired: {members: 1056, average_age: 73.0, average_benefit: 58287}
      beneficiary: {members: 242, average_age: 79.8, average_benefit: 42497}
      disabled: {members: 17, average_age: 72.2, average_benefit: 112560}
      terminated_vested: {members: 177, average_age: 57.5}

plan:
  # The printed benefits are taken to hold the rise of July 2021 already.
  cola: {month: July, in_census: true}

  # No eligibility is named `retirement`, so that termination goes on beside early retirement.
  # The rate files tell the two apart by `normal`.
  eligibility:
    normal: (age >= 62 and service >= 10) or (age >= 65 and service >= 5) or (tier = '1' and service >= 20)
    twenty_years_by_62: entry_age <= 42

  terms:
    normal_age: if(service >= 10, 62, 65)
    accrued: least(accrual * service, most) * average_pay
    early_reduction: if(normal, 0, least(3% * (normal_age - age), 30%))
    disability_pension: most * average_pay * case when service >= 10 then 1 when service >= 5 then 0.5 else 0.25 end
    # The health subsidy is 100 a month, or 170 with dependents; before Medicare, 150 or 260.
    subsidy_for_life: 12 * 100
    subsidy_for_dependents: 12 * 70 * married_share
    subsidy_before_65: 12 * (50 + 40 * married_share)
    subsidy_earned: if(service >= 5, least(service / 8, 1), 0)

  benefits:
    - name: retirement pension
      decrement: retirement
      annuity: accrued * (1 - early_reduction)
      survivor_share: continuance
    - name: deferred pension or refund
      decrement: termination
      when: service >= 5
      annuity: accrued
      starts_at: normal_age
      survivor_share: continuance
      or_lump_sum: refund
    - name: refund
      decrement: termination
      when: service < 5
      lump_sum: refund
    - name: disability pension
      decrement: disability
      annuity: disability_pension
      survivor_share: continuance
    - name: spouse's pension
      decrement: death
      annuity: continuance * disability_pension
    - name: refund on death
      decrement: death
      probability: 1 - married_share
      lump_sum: contribution_balance

    # The subsidy comes in three layers, since each stops at a different time.
    - name: retiree's subsidy
      decrement: retirement
      health: true
      probability: take_up
      annuity: subsidy_earned * subsidy_for_life
      survivor_share: 1
    - name: retiree's subsidy for dependents
      decrement: retirement
      health: true
      probability: take_up
      annuity: subsidy_earned * subsidy_for_dependents
    - name: retiree's subsidy before 65
      decrement: retirement
      health: true
      probability: take_up
      annuity: subsidy_earned * subsidy_before_65
      ends_at: 65
    - name: disabled member's subsidy
      decrement: disability
      health: true
      probability: take_up
      annuity: subsidy_earned * subsidy_for_life
      survivor_share: 1
    - name: disabled member's subsidy for dependents
      decrement: disability
      health: true
      probability: take_up
      annuity: subsidy_earned * subsidy_for_dependents
    - name: disabled member's subsidy before 65
      decrement: disability
      health: true
      probability: take_up
      annuity: subsidy_earned * subsidy_before_65
      ends_at: 65
    - name: spouse's subsidy
      decrement: death
      health: true
      probability: take_up
      annuity: subsidy_earned * subsidy_for_life
    - name: spouse's subsidy before 65
      decrement: death
      health: true
      probability: take_up
      annuity: subsidy_earned * 12 * 50
      ends_at: 65

  inactive_benefits:
    # The census names no spouses, so `married` gives the chance of one.
    - name: pension in pay
      status: [retired, disabled]
      instead: true
      annuity: annual_benefit
      survivor_share: continuance
    # The report prints no benefits for the vested members. This is a floor, far below their published value.
    - name: vested members' contributions only
      status: terminated_vested
      instead: true
      lump_sum: contribution_balance

    - name: subsidy in pay
      status: [retired, disabled, beneficiary]
      health: true
      probability: payees_take_up
      annuity: subsidy_for_life
      survivor_share: 1
    - name: subsidy in pay for dependents
      status: [retired, disabled]
      health: true
      probability: payees_take_up
      annuity: subsidy_for_dependents
    - name: subsidy in pay before 65
      status: [retired, disabled, beneficiary]
      health: true
      probability: payees_take_up
      annuity: if(status = 'beneficiary', 12 * 50, subsidy_before_65)
      ends_at: 65

  groups:
    - name: Tier 1  # hired before 2012
      when: tier = '1'
      contributions: {rate: 7%}
      terms:
        accrual: 4%
        most: 80%
        average_pay: final_average_pay(3)
        continuance: 75%
        # 25% is added at five years, and 15% more each year up to 100% at ten.
        refund: contribution_balance * (1 + if(service < 5, 0, least(0.25 + 0.15 * (floor(service) - 5), 1)))
    - name: Tier 2
      when: tier = '2'
      contributions: {rate: 13%}
      terms:
        accrual: 3%
        most: 75%
        average_pay: final_average_pay(5)
        continuance: 50%
        refund: contribution_balance

assumptions:
  current:
    interest: 7.3%
    salary_increase: 3.75%
    cola: 1.75%
    retirement: {file: rates/retirement_tier_1.csv}
    termination: {file: rates/termination.csv}
    disability: {file: rates/disability.csv}
    married: if(sex = 'M', 80%, 70%)  # rules read it as `married_share`
    husband_older_by: 3
    terms:
      take_up: 70%
      payees_take_up: 42%  # the subsidy paid in the year, over its cost if every payee took it
    mortality:
      active: {table: PubG-2010 Employee, scale: MP-2020, scale_multiplier: 75%}
      deferred: {table: PubG-2010 Retiree, scale: MP-2020, scale_multiplier: 75%}
      retired: {table: PubG-2010 Retiree, scale: MP-2020, scale_multiplier: 75%}
      disabled: {table: PubG-2010 Disabled, scale: MP-2020, scale_multiplier: 75%}
      beneficiary: {table: PubG-2010 Survivor, scale: MP-2020, scale_multiplier: 75%}
    groups:
      - name: Tier 2
        when: tier = '2'
        retirement: {file: rates/retirement_tier_2.csv}

valuation:
  as_of: 2021-06-30
  cost_method: entry_age_percent
  salary_is: prior_year
  decrement_timing: middle
  payments: monthly_advance
  usual_scenarios: true

# The published pension liabilities. The report gives this year's normal cost only as a rate.
replication:
  explain: false
  tolerances: {pvb: 5%, aal: 7.5%}
  groups:
    - name: Retirees and beneficiaries
      when: status in ('retired', 'disabled', 'beneficiary')
      pvb: 770195335
    - name: Active members
      when: status = 'active'
      pvb: 227256432
      aal: 169459069
    - name: Vested members (ours is contributions only)
      when: status = 'terminated_vested'
      pvb: 15390001
    - name: All members
      pvb: 1012841768
      aal: 955044405

funding:
  assets: {method: fixed, years: 7, corridor: 20%, half_year_interest: compound, expenses_reduce: income}
  prior: {normal_cost_is: employer, investment_interest: simple}
  amortization:
    years: 23
    surplus: {years: 20}
  funds:
    pension:
      assets:
        opening_actuarial_value: 309015722
        # What the printed yearly installments leave of each earlier year's gain.
        unrecognized: {2016: -3206763, 2017: 2896551, 2018: -595590, 2019: -3895841, 2020: -10692023}
        gains: {2015: -13658162}
        statements:
          - to: 2021-06-30
            opening: 286501508
            member_contributions: 3229062
            employer_contributions: 40270786
            other_contributions: 14472416
            benefits: 70856991
            refunds: 28886
            expenses: 325909
            income: 73220001
            closing: 346481987
      prior: {aal: 961463313, normal_cost: 6962529}
      amortization:
        years: 23
        layers:
          - {name: 2019 unfunded liability, source: initial, balance: 664436529, years: 23, growth: 2%, growth_step: 0.5%}
      contribution: {outside: 16000000, floor: normal_cost}  # about 11 million of court fees, and an appropriation
    health:
      health: true
      assets:
        opening_actuarial_value: 24988727
        unrecognized: {2016: -236922, 2017: 236241, 2018: -36977, 2019: -328394, 2020: -879083}
        gains: {2015: -972384}
        statements:
          - {to: 2021-06-30, opening: 23215640, benefits: 1029916, expenses: 26418, income: 5935281, closing: 28094587}
      prior: {aal: 13665146, normal_cost: 203542}
