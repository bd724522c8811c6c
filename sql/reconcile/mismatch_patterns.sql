-- One row for each difference that a whole group shares: at least five records, and nine in ten of
-- those with a value. A group is a status, or a fund, tier or unit within one.
-- public: results.mismatch_patterns
-- compared: `raw`, or `adjusted` for the raw file after adjustments.
-- group_field: `fund`, `tier` or `unit`; empty where the group is the whole status.
-- group_value: The group's value of that field.
-- kind: The kind of mismatch.
-- detail: The ratio or the difference of processed to raw, where one is common to them.
-- records: The records that show it.
-- out_of: The group's records that have a value in either file.
with candidates as (
    select compared, as_of, status, field, kind, row_id, raw_value, processed_value
    from reconcile.all_mismatches
    where field <> 'member_id'
    qualify count(*) over (partition by compared, as_of, status, field, kind) >= 5
),

{% set groups %}
    unnest([0, 1, 2, 3]) as breadth,
    unnest([null, 'fund', 'tier', 'unit']) as group_field,
    unnest(['', fund, tier, unit]) as group_value
{% endset %}
memberships as (
    select row_id, {{ groups }}
    from (select distinct row_id, fund, tier, unit from reconcile.agreement)
),

sizes as (
    select
        comparisons.kind as compared,
        comparisons.to_date as as_of,
        status,
        field,
        breadth,
        group_value,
        sum(with_a_value)::bigint as out_of
    from (select comparison, status, field, with_a_value, {{ groups }} from reconcile.tallies)
    inner join reconcile.comparisons as comparisons using (comparison)
    where group_value is not null
    group by all
),

shown as (
    select
        compared,
        as_of,
        status,
        field,
        kind,
        breadth,
        group_field,
        group_value,
        count(*) as records,
        quantile_disc(
            round(try_cast(processed_value as double) / try_cast(raw_value as double), 4), [0.05, 0.95]
        ) as ratios,
        quantile_disc(
            round(try_cast(processed_value as double) - try_cast(raw_value as double), 2), [0.05, 0.95]
        ) as gaps,
        quantile_disc(try_cast(processed_value as date) - try_cast(raw_value as date), [0.05, 0.95]) as days
    from candidates
    inner join memberships using (row_id)
    group by all
)

select
    compared,
    as_of,
    status,
    field,
    group_field,
    nullif(group_value, '') as group_value,
    kind,
    case
        when kind = 'different_code' then null
        when
            ratios[1] = ratios[2] and isfinite(ratios[1])
            then format('processed is {:g} times raw', ratios[1])
        when gaps[1] = gaps[2] then format('processed is raw {:+g}', gaps[1])
        when days[1] = days[2] then format('processed is raw {:+d} days', days[1])
    end as detail,
    records,
    out_of
from shown
inner join sizes using (compared, as_of, status, field, breadth, group_value)
where records >= 5 and records >= 0.9 * out_of
qualify breadth = min(breadth) over (partition by compared, as_of, status, field, kind)
order by all
