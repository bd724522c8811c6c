-- One row for each member in either of two consecutive valuation censuses. On a side with no record
-- the status is `absent`, or `unmatched` where a shared or unknown id hides whether there is one.
-- stored: no
-- from_id: The earlier record.
-- to_id: The later one.
-- from_status: The earlier status.
-- to_status: The later one.
with followed as (
    select
        comparison,
        left_id as from_id,
        right_id as to_id,
        coalesce(left_status, 'unknown') as from_status,
        coalesce(right_status, 'unknown') as to_status
    from reconcile.pairs
),

alone as (
    select
        comparison,
        case when side = 'left' then row_id end as from_id,
        case when side = 'right' then row_id end as to_id,
        case when side = 'left' then coalesce(status, 'unknown') else other_side end as from_status,
        case when side = 'right' then coalesce(status, 'unknown') else other_side end as to_status
    from (
        select
            *,
            case when key_is_shared or starts_with(record_key, '?') then 'unmatched' else 'absent' end as other_side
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
