-- One row for each spell of the history, as received.
-- stored: no
-- other: A field that the project adds.
select records.* exclude (snapshot, shared_key, age)
from intake.records as records
inner join intake.snapshots as snapshots using (snapshot)
where snapshots.source = 'history'
