-- One row for each of a page of the members in one cell of a year's status reconciliation.
with moved as (
    select from_id, to_id, from_status, to_status, "member count"
    from reconcile.movements
    where to_date::varchar = $as_of and movement = $movement and $status in (from_status, to_status)
    union all
    select from_id, to_id, from_status, to_status, "member count"
    from reconcile.moves
    where
        to_date::varchar = $as_of
        and $status = case $movement when 'opening' then from_status when 'closing' then to_status end
),

shown as (
    select
        moved.from_status,
        moved.to_status,
        valued.liability,
        nullif(moved."member count", 1) as members,
        coalesce(moved.to_id, moved.from_id) as row_id,
        coalesce(later.member_id, earlier.member_id) as member_id,
        coalesce(later.record_key, earlier.record_key) as record_key,
        case when earlier.status = 'active' then earlier.salary else earlier.annual_benefit end as amount_before,
        case when later.status = 'active' then later.salary else later.annual_benefit end as amount,
        count(*) over () as total
    from moved
    left join intake.records as earlier on moved.from_id = earlier.row_id
    left join intake.records as later on moved.to_id = later.row_id
    left join valuation.liability_by_key as valued on coalesce(later.record_key, earlier.record_key) = valued.record_key
    order by valued.liability desc nulls last, amount_before desc nulls last, coalesce(moved.to_id, moved.from_id) asc
    limit $size offset $skip
),

received as (
    select records.record_key, min(records.status) as raw_status
    from intake.records as records
    inner join intake.snapshots as snapshots using (snapshot)
    semi join shown using (record_key)
    where snapshots.source = 'raw' and not snapshots.adjusted and snapshots.as_of::varchar = $as_of
    group by all
)

select shown.*, received.raw_status
from shown
left join received using (record_key)
order by shown.liability desc nulls last, shown.amount_before desc nulls last, shown.row_id asc
