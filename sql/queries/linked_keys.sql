-- One row for each key of some records, and of any that were linked to them.
with own as (
    select unnest($row_ids) as row_id
),

linked as (
    select unnest([left_id, right_id]) as row_id
    from reconcile.relinked
    where made and (left_id in (select own.row_id from own) or right_id in (select own.row_id from own))
    union all
    select row_id from own
)

select distinct record_key
from intake.records
semi join linked using (row_id)
