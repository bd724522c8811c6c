-- One row for each thing that a rule found in a record or a file.
-- public: results.findings
-- severity: `error`, `warning` or `note`. An error sets its record aside.
-- value: The value in question; for a cell that could not be read, its text.
-- prior_value: Last year's value, for a rule that compares the two.
-- heading: The column's heading in the file.
-- resolved: Whether an adjustment has removed it, or an answer has confirmed the value.
-- sets_aside: Whether it keeps its record out of the study and the valuation.
with dated as (
    select
        found.*,
        snapshots.as_of,
        snapshots.source,
        snapshots.superseded,
        snapshots.for_valuation
    from validation.found as found
    inner join intake.snapshots as snapshots using (snapshot)
),

-- A finding that outlives the adjustments is listed once, as it stands after them.
once as (
    select *
    from dated
    qualify
        superseded = bool_and(superseded) over (
            partition by as_of, source, rule, field, file, "row", if("row" is null, message, null)
        )
)

select
    once.as_of,
    once.source,
    once.rule,
    once.severity,
    records.member_id,
    records.record_key,
    records.status,
    once.field,
    once.message,
    once.value,
    once.prior_value,
    once.file,
    once."row",
    coalesce(once.heading, headings.heading) as heading,
    once.superseded or once.confirmed as resolved,
    once.sets_aside and once.for_valuation as sets_aside
from once
left join intake.records as records using (row_id)
left join (
    select as_of, source, file, field, min(heading) as heading from intake.headings
    group by all
) as headings
    on
        once.as_of = headings.as_of and once.source = headings.source
        and once.file = headings.file and once.field = headings.field
order by once.as_of, once.source, once.file, once."row", once.rule, once.field
