-- One row for each cell of one census's match table. A field for which a status has no values is left out.
with differing as (
    select distinct compared as kind, as_of, status, field
    from reconcile.all_mismatches
)

select rates.*
from reconcile.all_match_rates as rates
left join differing using (kind, as_of, status, field)
where
    rates.as_of::varchar = $day
    and rates.kind = $kind
    and (rates.matched > rates.both_empty or differing.field is not null)
order by rates.position
