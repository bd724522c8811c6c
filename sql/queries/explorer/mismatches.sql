-- One row for each of a page of the processed records of one status that do not match on one field.
with differing as (
    select *
    from reconcile.all_mismatches
    where compared = $kind and as_of::varchar = $as_of
),

prices as (
    select row_id, max(aal_change) as price
    from audit.prices
    where origin = 'mismatch' and field = $field
    group by row_id
)

select
    outcomes.row_id,
    outcomes.member_id,
    coalesce(own.raw_value, outcomes.raw_value) as raw_value,
    coalesce(own.processed_value, outcomes.processed_value) as processed_value,
    coalesce(own.kind, alone.kind) as kind,
    valued.liability,
    prices.price,
    outcomes.raw_file || ', row ' || outcomes.raw_row as raw_place,
    outcomes.processed_file || ', row ' || outcomes.processed_row as processed_place,
    count(*) over () as total
from reconcile.outcomes as outcomes
inner join reconcile.comparisons as comparisons using (comparison)
left join differing as own on outcomes.row_id = own.row_id and outcomes.field = own.field
left join differing as alone on outcomes.row_id = alone.row_id and alone.field = 'member_id'
left join valuation.liability_by_key as valued on outcomes.record_key = valued.record_key
left join prices on outcomes.row_id = prices.row_id
where
    outcomes.outcome = 0
    and outcomes.field = $field
    and outcomes.status = $status
    and comparisons.kind = $kind
    and comparisons.to_date::varchar = $as_of
order by valued.liability desc nulls last, outcomes.row_id asc
limit $size offset $skip
