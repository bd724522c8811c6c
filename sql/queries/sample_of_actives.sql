-- One row for each of some active members of the main valuation, the same ones on every run.
select row_id
from valuation.valued
where status = 'active'
order by hash(row_id), row_id
limit $size
