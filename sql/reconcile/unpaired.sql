-- One row for each record that has no partner in a comparison.
-- Where its key is shared, in its own file or the other, nobody can say whether it should have one.
with sides as (
    select comparison, 'left' as side, left_snapshot as snapshot, right_snapshot as other_snapshot
    from reconcile.comparisons
    union all
    select comparison, 'right' as side, right_snapshot as snapshot, left_snapshot as other_snapshot
    from reconcile.comparisons
),

paired as (
    select comparison, unnest([left_id, right_id]) as row_id
    from reconcile.pairs
),

shared as (
    select distinct snapshot, record_key
    from intake.records
    where shared_key
)

select
    sides.comparison,
    sides.side,
    records.row_id,
    records.member_id,
    records.record_key,
    records.status,
    records.shared_key or shared.record_key is not null as key_is_shared
from sides
inner join intake.records as records using (snapshot)
anti join paired on sides.comparison = paired.comparison and records.row_id = paired.row_id
left join shared on sides.other_snapshot = shared.snapshot and records.record_key = shared.record_key
