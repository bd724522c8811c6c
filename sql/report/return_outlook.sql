-- One row for each fund and horizon: the compound yearly return that its allocation may earn.
-- stored: no
-- years: The horizon.
-- chance_of_meeting: The chance of earning at least the assumed return.
-- arithmetic_return: The return expected in any one year.
-- geometric_return: The return expected, compounded.
-- return_deviation: The standard deviation of a year's return.
-- other: The return at this percentile.
with allocations as (
    select
        fund,
        max(case when item = 'arithmetic_return' then value end) as arithmetic_return,
        max(case when item = 'geometric_return' then value end) as geometric_return,
        max(case when item = 'return_deviation' then value end) as return_deviation
    from funding.items
    group by fund
)

select fund, years, p5, p25, p50, p75, p95, chance_of_meeting, arithmetic_return, geometric_return, return_deviation
from funding.return_outlook
left join allocations using (fund)
