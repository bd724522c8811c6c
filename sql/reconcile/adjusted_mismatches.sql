-- As `results.mismatches`, with the raw file put through the project's adjustments first.
-- public: results.adjusted_mismatches
-- stored: no
-- raw_value: The adjusted raw value.
-- processed_value: The processed file's value.
-- kind: What sort of difference it is.
-- raw_file: The raw record's file.
-- raw_row: Its row.
-- processed_file: The processed record's file.
-- processed_row: Its row.
select * exclude (compared, row_id, raw_id)
from reconcile.all_mismatches
where compared = 'adjusted'
