-- One row for each status that is valued.
select
    status,
    meta.total(members) as members,
    meta.total(pvb) as pvb,
    meta.total(aal) as aal,
    meta.total(normal_cost) as normal_cost
from valuation.liabilities
group by status
order by status
