# Each key that the other files state is tried in these too, where most have nothing to do.
- census: [{as_of: 2024-06-30, path: members.csv}]
  only: [active]
  plan:
    benefits: [{name: sum, decrement: retirement, lump_sum: 500 * service}]
    cola: {}
  assumptions:
    current:
      interest: 7%
      salary_increase: 3%
      retirement: 30%
      mortality: {active: {table: PubG-2010 Retiree}}
  valuation: {salary_is: coming_year, cost_method: projected_unit_credit, usual_scenarios: false}
- only: [beneficiary]
  plan: {cola: {}}
  assumptions: {current: {interest: 7%, cola: 2%, mortality: {beneficiary: {table: PubG-2010 Retiree}}}}
  valuation: {salary_is: coming_year, usual_scenarios: false}
