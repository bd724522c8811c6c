-- One row for each fund, employer and year to come: what today's deferrals will add to its expense.
-- label: The year; those after the fifth are one row.
with later as (
    select *, least("year" - min("year") over (partition by fund), 6) as position
    from funding.gasb68_layers
)

select
    fund,
    employer,
    position,
    case when position = 6 then 'Later' else min("year")::varchar end as label,
    meta.total(recognized) as recognized
from later
where position > 0
group by fund, employer, position
