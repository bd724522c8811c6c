-- One row for each fund that has funding results.
-- stored: no
select min(rowid) as position, fund
from funding.items
group by fund
