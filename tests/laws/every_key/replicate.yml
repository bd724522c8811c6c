- census: [{as_of: 2024-06-30, files: {m: members.csv}, query: "from m where status = 'active'"}]
  plan: {benefits: [{name: sum, decrement: retirement, lump_sum: 500 * service}]}
  assumptions:
    current: {interest: 7%, salary_increase: 3%, retirement: 100%, mortality: {active: {table: PubG-2010 Retiree}}}
  valuation: {salary_is: coming_year, usual_scenarios: false}
  replication:
    path: book.xlsx
    sheet: theirs
    columns: {pvb: PV}
    groups: [{name: women, when: sex = 'F', pvb: 100, aal: 50, normal_cost: 5}]
    tolerances: {pvb: 10%}
    explain: false
