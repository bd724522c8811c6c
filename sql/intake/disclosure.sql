-- One row for each adjustment of each snapshot: what ASOP 23 asks an actuary to disclose.
-- public: results.disclosure
-- step: The adjustment's place in the project file; 0 for answered questions, and -1 for what reading did.
-- rule: The adjustment's name.
-- action: What kind of adjustment it is.
-- definition: What it does.
-- reason: Why, in the project's words.
-- fields: The fields that it changed.
-- records: The records that it touched.
with touched as (
    select
        as_of,
        source,
        step,
        string_agg(distinct field, ', ' order by field) as fields,
        count(distinct row(file, "row")) as records
    from intake.adjustments
    group by all
),

in_reading as (
    select
        as_of,
        source,
        rule,
        min(message) as definition,
        string_agg(distinct field, ', ' order by field) as fields,
        count(distinct row(file, "row")) as records
    from validation.findings
    where rule in ('part_date', 'assumed_century', 'placeholder_date')
    group by all
)

select
    steps.*,
    touched.fields,
    coalesce(touched.records, 0) as records
from intake.steps as steps
left join touched using (as_of, source, step)
union all by name
select
    *,
    -1 as step,
    'reading' as action
from in_reading
order by as_of, source, step, rule
