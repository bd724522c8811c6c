# Between them, these files state every key, each where it matters. A project replaces sections of the one before it.
- census: [{as_of: 2024-06-30, path: members.csv}]
  fields: {fte: number}
  only: [active]
  plan:
    eligibility: {retirement: age >= 63}
    terms: {accrued: 2% * service * final_average_pay(3)}
    factors: {early: early.csv}
    benefits:
      - {name: deferred, decrement: termination, when: service >= 3, annuity: accrued * early, starts_at: 62,
         or_lump_sum: contribution_balance / 2, probability: take_up}
      - {name: burial, decrement: death, lump_sum: 5000}
      - {name: widow, decrement: death, annuity: 500}
    contributions: {rate: 6%, interest: 3%}
    pay_limit: 100000
    service_accrual: fte
    groups: [{name: new, when: tier = '2', level_amount: true}]
  assumptions:
    current:
      interest: 7%
      salary_increase: 3%
      retirement: {rule: 10%, multiplier: 2}
      termination: {file: book.xlsx, sheet: rates}
      disability: {file: samples.csv, column: Low, interpolation: linear}
      rates_are: independent
      terms: {take_up: 30%}
      married: 80%
      husband_older_by: 3
      mortality:
        active: {file: q.csv, column: Healthy, below: PubG-2010 Employee, base_year: 2010, scale: {file: scale.csv},
                 scale_multiplier: 0.5}
        deferred: {file: book.xlsx, sheet: rates, multiplier: 1.1}
        beneficiary: {file: samples.csv, column: High, interpolation: geometric}
        retired: {table: RP-2014 Disabled, scale: {table: AA}, rp_2006: true, set_forward: 1}
      loads: [{name: leave, rate: 2%, benefits: burial, when: age > 50}]
      groups: [{name: B, when: unit = 'B', salary_increase: 4%}]
  valuation: {salary_is: prior_year, funding_span: each_decrement, leavers_credited: true, new_entrant_load: 2%,
              decrement_timing: beginning, eligibility_at: end, payments: yearly_advance, age_basis: last,
              usual_scenarios: false}
- plan:
    benefits:
      - {name: pension, decrement: retirement, annuity: 1000, survivor_share: 25%, certain_years: 5, cola: false}
      - {name: disability, decrement: disability, annuity: 0.1 * salary, cash_refund: true}
      - {name: subsidy, decrement: retirement, annuity: 900, paid_to: couple, ends_at: 65, ends_at_age_of: spouse,
         term_years: 4, health: true}
  assumptions:
    current: &plain
      interest: 7%
      salary_increase: 3%
      cola: 2%
      retirement: 80%
      disability: 1%
      married: 80%
      husband_older_by: 3
      unknown_sex: F
      deferred_start_age: 62
      drop_retirement: 20%
      mortality: {active: &table {table: PubG-2010 Retiree}, retired: *table, disabled: *table, beneficiary: *table,
                  spouse: {table: RP-2000 Combined}}
  valuation: &simple {salary_is: coming_year, usual_scenarios: false, decrement_timing: beginning}
- plan:
    benefits: [{name: pension, decrement: retirement, annuity: 1000, elections: {joint: 20%}, reduced_from: 64}]
    forms: {joint: {survivor_share: 50%}}
    equivalence: {interest: 5%, mortality: {table: PubG-2010 Retiree, scale: AA}, male_share: 40%, year: 2030, cola: 1%,
                  beneficiary_mortality: {table: PubG-2010 Survivor}}
- only: [retired]
  plan:
    forms: &forms
      pop: {survivor_share: 50%, pop_up: true, certain_years: 3, ends_at: 85}
      refund: {cash_refund: true, term_years: 22}
    cola: {month: 7, in_census: true, wait_months: 18, from_age: 64, cap: 15000, cap_is: fixed}
- only: [terminated_vested]
  plan:
    inactive_benefits:
      - {name: share, status: terminated_vested, annuity: 90, survivor_share: 50%, ends_at: 80, health: true,
         probability: 50%}
      - {name: vested, status: terminated_vested, instead: true, when: service > 5, annuity: 900, starts_at: 60,
         survivor_share: 50%, cola: false, term_years: 30, certain_years: 7}
      - {name: bridge, status: terminated_vested, annuity: 600, probability: 50%, paid_to: couple, ends_at: 65,
         ends_at_age_of: spouse, health: true}
      - {name: back, status: terminated_vested, annuity: 10, cash_refund: true, or_lump_sum: 90000}
      - {name: gift, status: terminated_vested, lump_sum: 100, when: service > 20}
      - {name: refund, status: terminated_vested, annuity: 10, cash_refund: true}
      - {name: thanks, status: terminated_vested, lump_sum: 100}
- only: [drop, beneficiary]
  plan:
    drop: {interest: 3%, new_interest: 1%, new_balance: 10000, years_left: 3}
    cola: {kind: simple, from_year: 2027, month: 3}
  assumptions:
    current: *plain
    other: {based_on: current, interest: 6%, loads: [{name: error, rate: 1%, status: drop}]}
  valuation: {assumptions: other, salary_is: coming_year, usual_scenarios: false}
- census: [{as_of: 2024-06-30, path: members.csv}, {as_of: 2025-06-30, path: members.csv}]
  only: [active]
  plan: {benefits: [{name: sum, decrement: retirement, lump_sum: 500 * service}]}
  assumptions: {current: *plain}
  valuation: {as_of: 2024-06-30, salary_is: coming_year, cost_method: aggregate, assets: 1000, usual_scenarios: false,
              scenarios: {low: {interest: 4%, interest_change: 1%}}}
- census: [{as_of: 2023-06-30, path: members.csv}, {as_of: 2024-06-30, path: members.csv}]
  plan:
    eligibility: {retirement: age >= 60}
    benefits: [{name: sum, decrement: retirement, lump_sum: 50000 * service}]
  assumptions: {current: *plain, old: {based_on: current, interest: 7.5%}}
  valuation: *simple
  funding:
    prior_assumptions: old
    prior_plan: {benefits: [{name: sum, decrement: retirement, lump_sum: 400 * service}]}
    assets: {file: assets.csv}
    amortization: {years: 20, layered: true, years_by_source: {plan: 10}}
    contribution: {fixed_rate: 60%}
    projection: {years: 3, new_entrants: true}
    gasb: {municipal_rate: 4%, prior_discount_rate: 6%, prior_liability: 1500000, closed: true}
- census: [{as_of: 2024-06-30, path: members.csv}]
  funding: {funds: {care: {health: true, assets: {market_value: 5}}, own: {of: other, assets: {market_value: 5}}}}
- only: [active, terminated_vested, terminated_nonvested, retired, disabled, beneficiary, drop]
  plan:
    benefits: [{name: sum, decrement: retirement, lump_sum: final_average_pay(3) + contribution_balance}]
    forms: *forms
    cola: {kind: simple}
    drop: {years_left: 2}
  funding: null
- only: [active]
  plan:
    eligibility: {retirement: age >= 60 and service >= 20.1}
    accounts: {notional: {rate: 4%, interest: 3%, deposit_interest: simple}}
    contributions: {rate: 6%, interest: 3%, deposit_interest: none}
    pay_limit: {file: limits.csv, growth: 1%}
    forms: {joint: {survivor_share: 50%}}
    drop: {years: 3, when: age < 63, share: 80%, contribution_rate: 5%, interest: 2%, deposit_interest: simple}
    benefits:
      - {name: pension, decrement: retirement, annuity: 0.01 * service * salary + notional / 10}
      - {name: less, decrement: retirement, annuity: 900, offsets: pension}
      - {name: refund, decrement: termination, lump_sum: contribution_balance, starts_at: 65, paid_on: start_or_death,
         interest_credit: 2%}
      - {name: option, decrement: death, annuity: 500, as_if_elected: joint}
  assumptions:
    current:
      <<: *plain
      inflation: 2%
      wage_inflation: 3%
      interest: inflation + 5%
      salary_increase: wage_inflation + merit
      tables: {merit: {file: since.csv, by: service, multiplier: 0.01}}
      retirement: {file: since.csv, by: years_since(retirement)}
      termination: 3%
      runs_while: {termination: age < 50}
      drop_entry: 10%
      drop_share: 20%
      mortality:
        active: {blend: {PubG-2010 Retiree: 40%, PubS-2010 Retiree: 60%}, floor: 1%, age_multipliers: {50: 2}}
        retired: *table
        beneficiary: *table
  valuation: {salary_is: coming_year, usual_scenarios: false, exact_final_age: true, eligibility_service: completed,
              scenarios: {up: {inflation_change: 1%}}}
- only: [retired]
  plan:
    forms: *forms
    inactive_benefits:
      - {name: less, status: retired, annuity: 900, offsets: pension}
      - {name: burial, status: retired, lump_sum: 5000, paid_on: death, interest_credit: 1%}
  assumptions: {current: *plain}
  valuation: *simple
- funding:
    roll_forward: {months: 12}
    assets: {statements: [{to: 2025-06-30, opening: 9, benefits: 1, closing: 9}, {to: 2026-06-30, benefits: 1, closing: 9}]}
- funding: {assets: {market_value: 1000000}, amortization: {years: 9}, gasb: {municipal_rate: 3%, discount_rate: 5%, long_term_return: 6%}}
