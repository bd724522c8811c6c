-- One row for each active member of a fund, or of all if it is null, the newest first.
select row_id
from census.valuation
where as_of = $day and status = 'active' and ($fund is null or coalesce(fund, $main) = $fund)
order by service, row_id
