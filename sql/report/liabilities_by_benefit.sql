-- One row for each of active members' pension benefits, and each health benefit of any member; and, with no benefit,
-- for the total of each of the two.
-- stored: no
-- health: Whether it is a health benefit.
-- benefit: The benefit's name in the plan.
-- members: The members for whom it has a value.
select
    health,
    benefit,
    count(distinct row_id) filter (valued.pvb > 0) as members,
    meta.total(valued.pvb) as pvb,
    meta.total(valued.aal) as aal,
    meta.total(valued.normal_cost) as normal_cost
from valuation.valued_benefits as valued
where health or decrement is not null
group by grouping sets ((health, benefit), (health))
