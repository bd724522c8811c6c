-- One row for each member of the main valuation.
select row_id, status, pvb, aal, normal_cost, members as "member count"
from valuation.valued
order by row_id
