-- One row for each date, status and measure of the census for which the project gives a published figure.
-- stored: no
-- measure: `members`, `average_age` (exact), `average_service`, or the average or total salary or benefit.
-- value: The census's figure.
-- published: The published figure.
-- ratio: `value` over `published`.
select as_of, status, measure, value, published, ratio
from reconcile.census_summary
where published is not null
