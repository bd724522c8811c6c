-- One row for each record of each census, as received.
-- stored: no
-- other: A field that the project adds.
select
    snapshots.as_of,
    snapshots.source,
    records.* exclude (snapshot, row_id, file, "row", shared_key, start_date, end_date, exit),
    records.file,
    records."row",
    records.row_id
from intake.records as records
inner join intake.snapshots as snapshots using (snapshot)
where not snapshots.adjusted and snapshots.source <> 'history'
