-- One row for each warning, in the order in which the run gave them.
-- stored: no
-- stage: The stage that it concerns.
select row_number() over (order by urgent desc, rowid asc) as position, stage, message
from meta.said
where severity = 'warning'
