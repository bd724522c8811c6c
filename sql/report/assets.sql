-- One row for each fund, each of its last five years, and each line from its opening market value to its actuarial
-- value and its returns. An amount that is zero in all five years is left out.
-- stored: no
-- year_to: The year's last day.
-- item: The line's name.
-- label: Its name for a reader.
-- is_rate: Whether it is a rate of return, and not an amount.
-- value: Its value; negative for money paid out.
with lines (position, item, label, is_rate) as (
    values
    (1, 'opening', 'Market value at the start', false),
    (2, 'member_contributions', 'Members'' contributions', false),
    (3, 'employer_contributions', 'Employers'' contributions', false),
    (4, 'other_contributions', 'Other contributions', false),
    (5, 'benefits', 'Benefits', false),
    (6, 'refunds', 'Refunds', false),
    (7, 'transfers', 'Transfers', false),
    (8, 'other_flow', 'Expenses and other cash flow', false),
    (9, 'income', 'Investment income', false),
    (10, 'closing', 'Market value at the end', false),
    (11, 'expected_return', 'Expected income', false),
    (12, 'gain', 'Gain or (loss)', false),
    (13, 'deferred', 'Gains or (losses) not yet recognized', false),
    (14, 'corridor', 'Change to stay in the corridor', false),
    (15, 'actuarial_value', 'Actuarial value', false),
    (16, 'market_return', 'Return on market value', true),
    (17, 'actuarial_return', 'Return on actuarial value', true)
),

-- `other_flow` and `corridor` make each year foot.
years as (
    select
        *,
        cash_flow
        - (member_contributions + employer_contributions + other_contributions + transfers - benefits - refunds)
            as other_flow,
        actuarial_value - before_corridor as corridor
    from funding.asset_development
    qualify row_number() over (partition by fund order by year_to desc) <= 5
),

cells as (
    select fund, year_to, item, case when item in ('benefits', 'refunds') then -amount else amount end as value
    from years
    unpivot include nulls (amount for item in (columns(* exclude (fund, year_to))))
),

not_zero as (
    select fund, item
    from cells
    inner join lines using (item)
    where not is_rate
    group by all
    having meta.total(abs(value)) > 0.5
)

select fund, year_to, position, item, label, is_rate, value
from cells
inner join lines using (item)
left join not_zero using (fund, item)
where is_rate or item = 'closing' or not_zero.item is not null
