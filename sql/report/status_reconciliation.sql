-- One row for each status in the plan and line of the status reconciliation between two censuses; and, with no
-- status, for the line's total.
-- stored: no
-- movement: `opening`, `closing`, or what happened, such as `retired`.
-- members: The count; for a movement, arrivals less departures.
select from_date, to_date, position, movement, status, meta.headcount(members) as members
from reconcile.status_reconciliation
where status <> 'outside'
group by from_date, to_date, position, movement, rollup (status)
