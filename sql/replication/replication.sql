-- One row for each result and group that the other actuary gives; or, from members, each status and the total.
-- public: results.replication
-- name: The group.
-- members: The members compared one by one, if they were.
-- members_outside: Those of them outside the tolerance.
with grouped as (
    select position, label as name, result, coalesce(ours, 0) as ours, theirs, tolerance
    from replication.compared
    where not by_member
    union all by name
    select
        if(grouping(statuses.label) = 1, -1, min(statuses.position) - 100) as position,
        coalesce(statuses.label, 'All members compared') as name,
        result,
        meta.total(ours) as ours,
        meta.total(theirs) as theirs,
        min(tolerance) as tolerance,
        count(*) as members,
        count(*) filter (not within) as members_outside
    from replication.replicated_members
    inner join meta.statuses as statuses using (status)
    group by grouping sets ((result, statuses.label), (result))
)

select
    *,
    ours / nullif(theirs, 0) as ratio,
    abs(ours - theirs) <= tolerance * abs(theirs) + 0.005 as within
from grouped
order by position, result
