-- One row for each warning, in the order in which the run gave them.
-- stored: no
-- stage: The stage that it concerns.
select rowid as position, stage, message
from meta.notices
where severity = 'warning'
