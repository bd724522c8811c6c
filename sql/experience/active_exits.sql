-- One row for each record of an active member who left in a year of a snapshot study.
-- from_id: The record.
-- event: The decrement by which they left.
select row_id as from_id, min(event) as event
from experience.snapshot_lives
where "has moved" and status = 'active'
group by all
order by all
