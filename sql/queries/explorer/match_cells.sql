-- One row for each cell of one census's match table.
select *
from reconcile.match_cells
where as_of::varchar = $day and kind = $kind
order by position
