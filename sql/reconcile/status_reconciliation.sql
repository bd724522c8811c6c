-- One row for each status and line of the status reconciliation between two censuses. Each status's
-- lines add up from `opening` to `closing`, and each movement adds to zero across the statuses.
-- public: results.status_reconciliation
-- status: The status; `outside` stands for those not yet in the plan, or gone from it.
-- movement: `opening`, `closing`, or what happened, such as `retired`.
-- members: The count; for a movement, arrivals less departures.
with entries as (
    select
        from_date,
        to_date,
        movement,
        if(from_role = 'gone', 'outside', from_status) as status,
        -"member count" as members
    from reconcile.movements
    union all
    select from_date, to_date, movement, if(to_role = 'gone', 'outside', to_status) as status, "member count" as members
    from reconcile.movements
    union all
    select from_date, to_date, 'opening' as movement, from_status as status, members
    from reconcile.status_flow
    where
        from_status in (
            select status from meta.statuses
            where role <> 'gone'
        )
    union all
    select from_date, to_date, 'closing' as movement, to_status as status, members
    from reconcile.status_flow
    where to_status in (
        select status from meta.statuses
        where role <> 'gone'
    )
)

select
    from_date,
    to_date,
    list_position([
        'opening', 'new', 'rehired', 'retired', 'terminated', 'disabled', 'died with a survivor',
        'died without a survivor', 'died, survivor not known', 'new beneficiary', 'refunded', 'benefit ended',
        'no longer reported', 'corrected', 'not followed', 'closing'
    ], movement) as position,
    movement,
    status,
    meta.headcount(members) as members
from entries
group by all
order by all
