-- One row for each cell of the latest census's match table.
select *
from reconcile.match_cells
qualify as_of = max(as_of) over ()
