-- One row for each cell that could not be read, and so is empty without having been left empty.
select row_id, field, min(value) as written
from validation.found
where rule in ('unreadable_date', 'unreadable_number', 'unknown_code')
group by all
