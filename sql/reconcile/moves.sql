-- One row for each member in either of two consecutive valuation censuses. On a side with no record
-- the status is `absent`, or `unmatched` where a shared or unknown id hides whether there is one.
with followed as (
    select
        pairs.comparison,
        pairs.left_id as from_id,
        pairs.right_id as to_id,
        coalesce(earlier.status, 'unknown') as from_status,
        coalesce(later.status, 'unknown') as to_status
    from reconcile.pairs as pairs
    inner join intake.records as earlier on pairs.left_id = earlier.row_id
    inner join intake.records as later on pairs.right_id = later.row_id
),

alone as (
    select
        comparison,
        if(side = 'left', row_id, null) as from_id,
        if(side = 'right', row_id, null) as to_id,
        if(side = 'left', coalesce(status, 'unknown'), other_side) as from_status,
        if(side = 'right', coalesce(status, 'unknown'), other_side) as to_status
    from (
        select *, if(key_is_shared or starts_with(record_key, '?'), 'unmatched', 'absent') as other_side
        from reconcile.unpaired
    )
)

select
    comparisons.from_date,
    comparisons.to_date,
    moves.* exclude (comparison)
from (
    select * from followed
    union all
    select * from alone
) as moves
inner join reconcile.comparisons as comparisons using (comparison)
where comparisons.kind = 'flow'
