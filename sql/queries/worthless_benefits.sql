-- One row for each benefit that enough active members have, and that is worth nothing for any of them.
select benefit
from valuation.valued_benefits
where decrement is not null and benefit <> 'interest on members'' deposits in DROP'
group by all
having count(*) >= $enough and bool_and(pvb = 0 and coalesce(normal_cost, 0) = 0)
order by all
