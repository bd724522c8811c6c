-- One row for each of the given members, with the benefits that are worth something to them.
select row_id, list(benefit) as benefits
from valuation.valued_benefits
semi join given using (row_id)
where pvb > 0
group by all
