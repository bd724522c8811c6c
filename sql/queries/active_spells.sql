-- One row for each spell of active service in the study.
select *
from experience.spells
where status = 'active'
order by row_id
