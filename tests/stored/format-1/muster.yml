version: 1
name: Two pensioners
settle_seconds: 0
census:
  - {as_of: 2025-06-30, path: census.csv}
assumptions:
  current:
    # With no interest, and death at 71 for certain, a pensioner of 70 is paid twice.
    interest: 0
    cola: 0
    mortality:
      retired: {file: mortality.csv}
valuation: {salary_is: coming_year, payments: yearly_advance}
