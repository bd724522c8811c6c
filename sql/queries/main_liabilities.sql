-- One row for each of the given members that the main valuation valued.
select row_id, fund, aal
from valuation.valued
semi join given using (row_id)
order by row_id
