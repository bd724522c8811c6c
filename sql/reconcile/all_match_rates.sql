-- One row for each comparison with a raw file, status in the processed file, and field.
with counts as (
    select
        comparison,
        status,
        field,
        meta.headcount(compared) as compared,
        meta.headcount(matched) as matched,
        meta.headcount(both_empty) as both_empty
    from reconcile.tallies
    group by all
)

select
    comparisons.kind,
    comparisons.to_date as as_of,
    counts.status,
    counts.field,
    counts.compared,
    counts.matched,
    counts.both_empty,
    counts.matched / counts.compared as match_rate,
    fields.position
from counts
inner join reconcile.comparisons as comparisons using (comparison)
inner join reconcile.fields as fields using (comparison, field)
order by comparisons.kind, as_of, counts.status, fields.position
