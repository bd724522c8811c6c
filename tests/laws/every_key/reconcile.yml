- census:
    - {as_of: 2024-06-30, path: before.csv, source: raw}
    - {as_of: 2024-06-30, path: after.csv}
  reconciliation:
    key: status
    tolerances: {salary: 2000}
    only_when: {service: sex = 'F'}
    leave_out: {retired: birth_date}
    footnotes: [{text: Rounded, status: active, field: salary}]
    links: [{name: like, same: birth_date, within: {service: 1.5}, when: sex = 'M'}, {name: alike, same: birth_date, within: {service: 1.5}}]
    published: {2024-06-30: {active: {members: 60}}}
