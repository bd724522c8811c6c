-- One row for each rule with open findings in each source of the latest census, or in the history.
with recent as (
    select *
    from validation.findings
    where
        not resolved
        and (
            source = 'history' or as_of = (
                select max(as_of) from intake.snapshots
                where source <> 'history'
            )
        )
),

touched as (
    select rule, source, meta.total(valued.aal) as liability
    from (select distinct rule, source, record_key from recent)
    inner join valuation.member_values as valued using (record_key)
    group by all
),

counted as (
    select
        rule,
        severity,
        source,
        string_agg(distinct field, ', ' order by field) as fields,
        min(message) as message,
        count(*) as findings
    from recent
    group by all
)

select
    counted.*,
    touched.liability,
    row_number()
        over (
            order by
                severity <> 'error',
                severity = 'note',
                liability desc nulls last,
                findings desc,
                rule asc,
                source asc
        )
        as position
from counted
left join touched using (rule, source)
