-- One row for each member in either of two consecutive valuation censuses. On a side with no record
-- the status is `absent`, or `unmatched` where a shared or unknown id hides whether there is one.
-- stored: no
-- from_id: The earlier record.
-- to_id: The later one.
-- from_status: The earlier status.
-- to_status: The later one.
-- other: The members who moved so: 1, unless the data is grouped.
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
),

{% if is_grouped %}
    counted as (
        select
            moves.*,
            coalesce(earlier."member count", 0) as members_before,
            coalesce(later."member count", 0) as members_after
        from (
            select * from followed
            union all
            select * from alone
        ) as moves
        left join intake.records as earlier on moves.from_id = earlier.row_id
        left join intake.records as later on moves.to_id = later.row_id
    ),

    -- Where a group has shrunk or grown, the difference has no record on the other side.
    moves as (
        select
            comparison, from_id, to_id, from_status, to_status, least(members_before, members_after) as "member count"
        from counted
        union all
        select
            comparison,
            from_id,
            null as to_id,
            from_status,
            case when counted.to_id is null then counted.to_status else 'absent' end as to_status,
            members_before - members_after as "member count"
        from counted
        union all
        select
            comparison,
            null as from_id,
            to_id,
            case when counted.from_id is null then counted.from_status else 'absent' end as from_status,
            to_status,
            members_after - members_before as "member count"
        from counted
    )
{% else %}
    moves as (
        select *, 1 as "member count" from followed
        union all
        select *, 1 as "member count" from alone
    )
{% endif %}

select
    comparisons.from_date,
    comparisons.to_date,
    moves.* exclude (comparison)
from moves
inner join reconcile.comparisons as comparisons using (comparison)
where comparisons.kind = 'flow' and moves."member count" > 0
