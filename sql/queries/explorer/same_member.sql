-- One row for each record, of any date and source, that has the id of one record.
select row_id
from intake.records
where
    split_part(record_key, '|', 1)
    = (select split_part(own.record_key, '|', 1) from intake.records as own where own.row_id = $row_id)
