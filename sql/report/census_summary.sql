-- One row for each status and measure of the latest valuation census.
-- stored: no
-- measure: `members`, `average_age` (exact), `average_service`, or the average or total salary or benefit.
-- value: The census's figure.
select as_of, status, measure, value
from reconcile.census_summary
where as_of = (select max(as_of) from reconcile.census_summary)
