-- One row for each decrement and reason that its events are left out of A/E, or are counted though inferred.
-- stored: no
-- reason: Why they are left out, or that they are inferred.
select
    decrement,
    coalesce(left_out, 'counted, but inferred from a missing record') as reason,
    meta.headcount(members) as events
from experience.events
where left_out is not null or inferred
group by all
