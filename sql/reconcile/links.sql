-- One row for each two records with different keys that a link rule takes to be one member's.
-- public: results.links
-- compared: `raw` or `adjusted`, against the processed file; or `flow` or `prior`, between years.
-- from_date: The date of the other record.
-- to_date: The date of this one.
-- made: False if the link is ambiguous, and so was not made.
-- other_member_id: The id in the raw or the earlier file.
-- other_file: That file.
-- other_row: The row there.
select
    comparisons.kind as compared,
    comparisons.from_date,
    comparisons.to_date,
    relinked.rule,
    relinked.made,
    rights.member_id,
    rights.record_key,
    rights.file,
    rights."row",
    lefts.member_id as other_member_id,
    lefts.file as other_file,
    lefts."row" as other_row
from reconcile.relinked as relinked
inner join reconcile.comparisons as comparisons using (comparison)
inner join intake.records as lefts on relinked.left_id = lefts.row_id
inner join intake.records as rights on relinked.right_id = rights.row_id
order by all
