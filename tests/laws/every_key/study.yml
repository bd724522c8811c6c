- census: [{as_of: 2023-06-30, path: before.csv}, {as_of: 2024-06-30, path: after.csv}]
  assumptions:
    current:
      termination: 3%
      disability: 1%
      salary_increase: 3%
      mortality: {active: {table: RP-2000 Employee}, retired: {table: PubS-2010 Retiree, multiplier: 8, set_forward: 6}}
  experience:
    events: [{from: active, to: absent, event: disability}]
    retirement_gap_days: 5
    years: {2023: {weight: 0.5, reason: A strike}}
    cuts: {ages: {by: age, width: 10}, served: {by: service, bands: [0, 5]}}
    studies:
      - {name: Leavers, decrement: termination, by: ages, weight: amount, smoothness: 1, order: 1, target: 1.1}
      - {decrement: termination, by: served, when: sex = 'F'}
      - {decrement: death, status: retired, table: best, adjust: set_forward}
    confidence: 0.8
    credibility: {confidence: 0.8, error: 0.4, model: poisson}
    salary: {by: age, merit_ends: 5, general: {2023: 2%}}
    married: sex = 'F'
    duty: sex = 'F'
- census: []
  history: [{path: careers.csv}]
  assumptions: {current: {termination: 3%}}
  experience: {method: exact, from: 2020-01-01, to: 2024-01-01, rate_year: service, rehires: keep_service,
               propose: false}
