- include: more.yml
  key: tier
  ids: exact
  fields: {hours: number}
  layouts:
    odd:
      columns: {member_id: No, birth_date: Born, salary: Pay, service: Years, hours: Hours, sex: Sex}
      codes: {sex: {W: F}}
      dates: day_first
      part_dates: middle
      date_system: 1904
      decimal_mark: ","
      decimals: {service: 1}
      period: {salary: monthly}
      empty: 3
      derive: {unit: upper(sex)}
      constants: {status: active}
      header_row: 3
      delimiter: "!"
      encoding: cp850
    bare: {headings: [member_id, status, tier]}
    fixed: {widths: {member_id: 2, status: 7, tier: 1}}
    book: {sheet: one}
    roster: {id_from: [Last, Badge], age_column: Years old, service_from_hire_date: true, columns: {hire_date: Hired}}
  census:
    - {as_of: 2024-06-30, path: odd.txt, layout: odd, constants: {tier: 1}, source: raw}
    - {as_of: 2024-06-30, path: bare.txt, layout: bare}
    - {as_of: 2024-06-30, path: fixed.txt, layout: fixed}
    - {as_of: 2024-06-30, path: book.xlsx, layout: book}
    - {as_of: 2024-06-30, path: book.xlsx, sheet: two}
    - {as_of: 2020-06-30, path: roster.csv, layout: roster, year_column: FY, source: raw}
    - {as_of: {from: 2021-06-30, to: 2022-06-30}, files: {m: members.csv}, query: from m limit 1}
    - {as_of: {from: 2016-06-30, to: 2018-06-30, every: two_years}, files: {m: members.csv}, query: from m limit 1}
    - {as_of: {from: 2025-03-31, to: 2026-03-31}, files: {m: members.csv}, query: from m limit 1, interim: true}
- census: [{as_of: 2024-06-30, path: members.csv}, {as_of: 2023-06-30, path: members.csv}]
  key: []
  fields: {fte: number}
  layouts: {}
  adjustments:
    - {name: a, reason: asked, source: processed, as_of: 2024-06-30, when: tier = '2', set: {unit: "'C'"}}
    - {name: b, source: processed, derive: {plan: unit}}
    - {name: c, source: processed, fill: {sex: {rule: F}, service: {average_by: unit}}}
    - {name: d, source: processed, annualize: {field: salary_1, worked: 0.1, full_time_share: fte, at_least: 0.5}}
    - {name: e, source: processed, corrections: corrections.csv}
    - {name: f, source: processed, when: status = 'deceased', exclude: true}
    - {name: g, source: processed, as_of: 2024-06-30, add: {path: again.csv}}
    - {name: h, source: processed, merge: {first_by: birth_date, fields: {service: sum}}}
- adjustments: []
  census:
    - {as_of: 2024-06-30, path: members.csv, count: fte}
    - {as_of: 2023-06-30, path: payees.csv, grid: {spread: midpoint, statuses: retired}}
    - as_of: 2023-06-30
      path: grid.csv
      grid: {spread: even, amounts: total, shares: {sex: {M: 50%, F: 50%}}, youngest: 22, oldest: 61, longest_service: 7}
