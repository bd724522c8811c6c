- census:
    - {as_of: 2023-06-30, path: before.csv}
    - {as_of: 2024-06-30, path: after.csv, control_totals: {rows: 5}}
  validation:
    severity: {vanished: note}
    limits: {youngest_member: 31, oldest_active: 60, youngest_retiree: 71, oldest_payee: 79, lowest_salary: 40000,
             highest_salary: 70000, lowest_benefit: 12000, highest_benefit: 19000, service_slack: 3, pay_rise: 0.04,
             pay_fall: 0.005, cola: 4%, cola_slack: 0.015, empty_share: 0.1, spike: 50, count_change: 0.1,
             total_change: 0.1}
    rules: [{name: rich, when: salary > 1000 * 61, severity: note, field: salary, message: Much pay}]
    expectations:
      - {name: mean, type: expect_column_mean_to_be_between, kwargs: {column: salary, max_value: 10},
         when: sex = 'F', severity: note}
    stop_over: {warnings: {value: 0.5, relative: true}}
    flag_over: {errors: 1}
