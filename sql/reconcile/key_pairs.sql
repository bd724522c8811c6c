-- One row for each two records that have the same key, where neither shares it within its own file.
select
    comparisons.comparison,
    lefts.row_id as left_id,
    rights.row_id as right_id
from reconcile.comparisons as comparisons
inner join intake.records as lefts on comparisons.left_snapshot = lefts.snapshot
inner join intake.records as rights
    on comparisons.right_snapshot = rights.snapshot and lefts.record_key = rights.record_key
where not lefts.shared_key and not rights.shared_key
