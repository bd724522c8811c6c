version: 1
name: After the Maine Public Employees Retirement System (made-up members)

# From the audit of the 30 June 2020 valuation: interest, every COLA term, the leave loads and the refund choice.
# The pension formula, the normal age of 62, decrement rates and mortality are made up, to be summed by hand.

census:
  - {as_of: 2020-06-30, path: census.csv}

plan:
  eligibility:
    retirement: age >= 62
  cola:
    month: September
    wait_months: 12
    from_age: 62
    # The cap is indexed. Someone who retires in December of one year has a first rise two calendar years on.
    cap: 22810.25 * pow(1.022, if(status = 'active', year + 2 - 2020, 0))
  benefits:
    - name: service pension
      decrement: retirement
      annuity: 2% * service * highest_average_pay(3)
  inactive_benefits:
    - name: pension or refund
      status: terminated_vested
      instead: true
      annuity: annual_benefit
      or_lump_sum: contribution_balance
  groups:
    - name: Local districts
      when: unit like 'district%'
      cola: {wait_months: 24, from_age: null, cap: null}
    - name: Ten years by July 1993  # a retiree's record has no service, so its tier says so
      when: tier = '1993' or service_before('1993-07-01') >= 10
      cola: {from_age: null}

assumptions:
  current:
    interest: 6.75%
    cola: case unit when 'district' then 1.91% when 'district without cola' then 0 else 2.2% end
    salary_increase: 2.75%
    retirement: 1
    termination: 0
    disability: 0
    deferred_start_age: 62
    mortality:
      active: {file: dies_at_80.csv}
      retired: {file: dies_at_80.csv}
    loads:
      - name: state employees' unused leave
        rate: 0.48%
        benefits: service pension
        when: unit = 'state' and service_before('1993-07-01') >= 10
      - name: teachers' unused leave
        rate: 0.75%
        benefits: service pension
        when: unit = 'teacher' and service_before('1993-07-01') >= 10

valuation:
  cost_method: entry_age_percent
  salary_is: coming_year
  decrement_timing: middle
  payments: monthly_advance
  usual_scenarios: false
