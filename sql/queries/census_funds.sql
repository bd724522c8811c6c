-- One row for each fund that has members on a date.
select distinct coalesce(fund, $main) as fund
from census.valuation
where as_of = $day and status not in ('deceased', 'withdrawn')
