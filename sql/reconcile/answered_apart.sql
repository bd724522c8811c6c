-- One row for each value that the sender of a raw file has settled, and that the processed file still gives otherwise.
with settled as (
    select mismatches.*
    from reconcile.all_mismatches as mismatches
    inner join intake.records as raw on mismatches.raw_id = raw.row_id
    inner join intake.snapshots as snapshots using (snapshot)
    semi join intake.answered as answered
        on
            (mismatches.as_of, raw.member_id, mismatches.field, 'raw')
            = (answered.as_of, answered.member_id, answered.field, answered.source)
    where not snapshots.superseded and mismatches.row_id is not null
)

select as_of, processed_file, processed_row, field
from settled
anti join (
    select as_of, file as processed_file, "row" as processed_row, field
    from intake.adjustments
    where source = 'processed'
) using (as_of, processed_file, processed_row, field)
order by all
