-- One row for each status in the main valuation; and, with no status, for the total.
-- stored: no
-- status: The status on the valuation date.
select
    row_number() over (order by status is null, min(statuses.position), status) as position,
    status,
    meta.headcount(members) as members,
    meta.total(pvb) as pvb,
    meta.total(aal) as aal,
    meta.total(normal_cost) as normal_cost
from valuation.liabilities
inner join meta.statuses as statuses using (status)
group by rollup (status)
having count(*) > 0
