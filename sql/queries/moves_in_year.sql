-- One row for each member in either of the censuses of a date and of a year before.
select from_id, to_id, from_status, to_status, "member count"::double as "member count"
from reconcile.moves
where to_date = $day
order by all
