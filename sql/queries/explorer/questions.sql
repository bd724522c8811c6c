-- One row for each of a page of the data questions under one rule or all, with a record of its member.
with shown as (
    select questions.*, asked.record_key, count(*) over () as total
    from report.questions as questions
    inner join validation.questions as asked on questions.position = asked.rowid
    where $rule in ('', questions.rule)
    order by questions.position
    limit $size offset $skip
),

latest as (
    select record_key, max(row_id) as row_id
    from intake.records
    semi join shown using (record_key)
    group by record_key
)

select shown.*, latest.row_id, (select run.run_id from meta.run as run) || ' ' || shown.position as run_position
from shown
left join latest using (record_key)
order by shown.position
