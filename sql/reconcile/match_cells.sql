-- One row for each cell of each census's match tables. A field for which a status has no values is left out.
with differing as (
    select distinct compared as kind, as_of, status, field
    from reconcile.all_mismatches
)

select rates.*
from reconcile.all_match_rates as rates
left join differing using (kind, as_of, status, field)
where rates.matched > rates.both_empty or differing.field is not null
