-- One row for each field on which a member's raw and processed records differ. A record that is in
-- only one file has one row, under `member_id`.
-- public: results.mismatches
-- stored: no
-- raw_value: The raw file's value.
-- processed_value: The processed file's value.
-- kind: What sort of difference it is, such as `outside_tolerance`, `factor_of_12` or `only_in_raw`.
-- raw_file: The raw record's file.
-- raw_row: Its row.
-- processed_file: The processed record's file.
-- processed_row: Its row.
select * exclude (compared, row_id, raw_id)
from reconcile.all_mismatches
where compared = 'raw'
