-- One row for each fund with a contribution and each line of its development. A part that is zero is left out, and so
-- is the funding policy's contribution where it is the actuarially determined one.
-- stored: no
-- item: The line's name in `results.funding`.
-- label: Its name for a reader.
-- is_total: Whether it is the sum of the lines above it.
-- amount: Its amount; negative for what others pay.
-- share_of_pay: The amount over the year's whole pay, where there is any. The line `replacements` has only this: the
--   employer's normal cost on the pay of those who replace the year's leavers.
-- funding_period: The years in which the contribution pays off the unfunded liability; infinite if it never does.
-- fiscal_year: With a lag, the calendar year in which the contribution's fiscal year ends. Shares are of its pay.
with lines (position, item, label, sign) as (
    values
    (1, 'normal_cost', 'Normal cost', 1),
    (2, 'expenses', 'Expenses', 1),
    (3, 'member_contributions', 'Less members'' contributions', -1),
    (4, 'amortization_payment', 'Payment on the unfunded liability', 1),
    (5, 'timing_interest', 'Interest to the date of payment', 1),
    (6, 'lag_adjustment', 'Carried to the fiscal year of the contribution', 1),
    (7, 'outside_contributions', 'Less outside contributions', -1),
    (9, 'adc', 'Actuarially determined contribution', 1),
    (10, 'employer_contribution', 'Employer''s contribution under the funding policy', 1)
),

funds as (
    select
        fund,
        max(case when item = 'adc' then value end) as adc,
        max(case when item = 'adc_rate' then value end) as adc_rate,
        max(case when item = 'employer_rate' then value end) as employer_rate,
        coalesce(max(case when item = 'fiscal_year_pay' then value end), max(case when item = 'pay' then value end))
            as pay,
        max(case when item = 'fiscal_year' then value end)::integer as fiscal_year,
        max(case when item = 'funding_period' then value end) as funding_period
    from funding.items
    group by fund
)

select
    fund,
    lines.position,
    item,
    lines.label,
    item = 'adc' as is_total,
    lines.sign * items.value as amount,
    case item
        when 'adc' then funds.adc_rate
        when 'employer_contribution' then funds.employer_rate
        else amount / nullif(funds.pay, 0)
    end as share_of_pay,
    funds.funding_period,
    funds.fiscal_year
from funding.items as items
inner join lines using (item)
inner join funds using (fund)
where
    funds.adc is not null
    and case item
        when 'adc' then true
        when 'employer_contribution' then abs(items.value - funds.adc) > 0.5
        else items.value <> 0
    end
union all
select
    fund,
    8,
    'replacements',
    'Normal cost for those who replace leavers',
    false,
    null,
    adc_rate - adc / pay,
    funding_period,
    fiscal_year
from funds
where abs(adc_rate - adc / pay) > 0.00005
