-- One row for each fund in the main valuation; and, with no fund, for the total.
-- stored: no
-- fund: The fund; `main` where the census names none.
select
    row_number() over (order by liabilities.fund is null, min(statuses.position), liabilities.fund) as position,
    meta.shown(liabilities.fund) as fund,
    meta.headcount(members) as members,
    meta.total(pvb) as pvb,
    meta.total(aal) as aal,
    meta.total(normal_cost) as normal_cost
from valuation.liabilities as liabilities
inner join meta.statuses as statuses using (status)
group by rollup (liabilities.fund)
having count(*) > 0
