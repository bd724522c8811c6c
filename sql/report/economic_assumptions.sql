-- One row for each economic assumption, with its name for a reader.
-- stored: no
-- label: Its name.
-- other: As in `results.economic_assumptions`.
with labels (assumption, label) as (
    values
    ('inflation', 'Price inflation'),
    ('investment_return', 'Investment return'),
    ('wage_growth', 'Wage inflation'),
    ('salary_increase', 'Salary increases'),
    ('merit', 'Merit: salary increases less wage inflation'),
    ('payroll_growth', 'Payroll growth'),
    ('cola', 'COLA')
)

select position, label, assumed, over_inflation, observed, observed_over_inflation, nullif(years, 0) as years
from valuation.economic_assumptions
inner join labels using (assumption)
