- funding:
    as_of: 2024-06-30
    interest: 7%
    payroll_growth: 2%
    cost_method: unit_credit
    assets:
      statements:
        - {to: 2024-06-30, opening: 1000, member_contributions: 20, employer_contributions: 60,
           other_contributions: 5, benefits: 90, refunds: 4, expenses: 3, transfers: 7, closing: 1200, interest: 7.5%}
        - {to: 2025-06-30, income: 5, closing: 1300}
      method: fixed
      years: 4
      corridor: 10%
      expected_on: actuarial
      half_year_interest: simple
      opening_actuarial_value: 950
      gains: {2022: -40}
      unrecognized: {2023: 10}
    liabilities: {pvb: 2500, aal: 2000, normal_cost: 50, member_contributions: 20, pay: 400, inactive_aal: 900}
    prior: {aal: 1900, normal_cost: 48, member_contributions: 19, pay: 390, employer_rate: 30%,
            investment_interest: simple}
    amortization:
      years: 20
      growth: 3%
      paid: advance
      layers: [{name: old, source: plan, balance: 700, years: 12, as_of: 2022-06-30, growth: 2%, growth_step: 0.5%}]
    contribution: {expenses: 2, expense_rate: 0.5%, outside: 5, paid: arrears, half_year_interest: simple,
                   phase_in_years: 3, lag: {months: 12, carried_by: both, already_set: 70}}
    projection: {years: 3, returns: {fall: [-20%]}, benefit_payments: 95, benefit_growth: 2%}
    returns:
      classes: {stocks: {weight: 60%, mean: 8%, deviation: 17%}, bonds: {weight: 40%, mean: 4%, deviation: 5%}}
      correlations: {stocks: {bonds: 0.2}}
- funding:
    interest: 7%
    assets:
      method: offset
      expenses_reduce: income
      statements: [{to: 2024-06-30, opening: 1000, benefits: 80, expenses: 10, income: 100, closing: 1015}]
      opening_unrecognized: {2022: 30}
      footing_tolerance: 6
    liabilities: {uaal: -100, normal_cost: 50, pay: 400}
    prior: {uaal: 50, normal_cost: 48, actuarial_value: 940, expected_contributions: 70, employer_rate: 30%}
    amortization: {years: 20, period: open, surplus: {years: 10, growth: 2%}}
    contribution: {largest_change: 1%}
- funding:
    interest: 7%
    as_of: 2024-06-30
    pooled: true
    assets: {market_value: 400, actuarial_value: 380}
    liabilities: {aal: 200, normal_cost: 5, pay: 100}
    amortization: {years: 20}
    funds:
      a: {assets: {market_value: 100}, contribution: {floor: 40%}}
      b: {assets: {market_value: 100}, contribution: {cap: 2%}}
      c: {assets: {market_value: 100}, contribution: {hold_until_funded: 90%}, prior: {employer_rate: 50%}}
      d: {assets: {market_value: 100}, contribution: {fixed_amount: 9}}
- funding:
    interest: 7%
    assets:
      method: rolling
      resets: 2024-06-30
      statements: [{to: 2024-06-30, opening: 1000, member_contributions: 9, benefits: 90, closing: 1215}]
    liabilities: {aal: 2000}
    prior: {aal: 1900, normal_cost: 48, normal_cost_is: employer}
- funding:
    as_of: 2024-06-30
    interest: 7%
    assets: {market_value: 100}
    liabilities: {aal: 200, normal_cost: 5}
    amortization: {years: 20, layers: [{name: old, balance: 50, years: 3}], fresh_starts: 2024-06-30}
    history:
      2023-06-30: {market_value: 9, actuarial_value: 8, aal: 19, normal_cost: 1, pay: 7, adc: 2, adc_rate: 30%,
                   employer_paid: 1, market_return: 3%, actuarial_return: 4%, losses: {salary: 1}}
- funding:
    interest: 7%
    assets: {statements: [{to: 2024-06-30, opening: 1000, benefits: 12, closing: 1100}]}
    liabilities: {aal: 2000, normal_cost: 50, pay: 400}
    prior: {aal: 1900, normal_cost: 48}
    amortization: {years: 20}
    history: {2023-06-30: {gasb: {service_cost: 5}}}
    returns: {classes: {all: {weight: 1, mean: 7%, deviation: 10%}}}
    projection:
      years: 3
      benefit_payments: 95
      usual_stress_tests: true
      stress_tests: {all: {returns: [-5%], return_change: -1%, share_paid: 90%, contribution_held: true, payroll_growth: 1%}}
      stochastic: {paths: 5, seed: 7, distribution: normal}
    gasb: {municipal_rate: 3%, half_year_interest: simple, service_cost_at: middle, covered_payroll: 390,
           monthly_cash_flows: [-12, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
    gasb68:
      starts_in: 2022
      file: employers.csv
      years:
        2022: {experience: 5, remaining_service: 4}
        2023: {net_pension_liability: 800, service_cost: 1, interest: 2, benefit_changes: 3, member_contributions: 4,
               projected_earnings: 5, administrative_expense: 6, other: 7, assumption_changes: 8, investment: 9,
               contributions: 10, actives: 5, future_service: 9, members: 10}
        2024: {remaining_service: 4}
      employers:
        a: {2023: {net_pension_liability: 300, layer: 2}, 2024: {proportion: 40%, contributions: 5}}
