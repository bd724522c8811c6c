-- One row for each record of a valuation census, or of the history, that cannot be used.
-- stored: no
-- reason: The rules that it fails.
select
    snapshots.as_of,
    snapshots.source,
    records.member_id,
    records.record_key,
    records.status,
    records.salary,
    records.annual_benefit,
    unusable.reason,
    records.file,
    records."row",
    records.row_id,
    {{ member_count }} as members
from validation.unusable as unusable
inner join intake.records as records using (row_id)
inner join intake.snapshots as snapshots using (snapshot)
where snapshots.for_valuation
