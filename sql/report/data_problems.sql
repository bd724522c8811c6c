-- One row for each kind of open problem in the latest data, by its price. A price is the gross change in accrued
-- liability if each record had the other file's value, or last year's. What has no price follows, errors first.
-- A finding whose every price is also that of a mismatch is the same problem, and is left out.
-- origin: `mismatch`, between the raw and processed files, or `finding`.
-- subject: The field that differs, or the rule.
-- liability: For a finding with no price, the whole accrued liability of its members.
with twice as (
    select found.rule
    from audit.data_prices as found
    left join (
        select distinct record_key, field, true as differs from audit.data_prices
        where origin = 'mismatch'
    ) using (record_key, field)
    where found.origin = 'finding'
    group by found.rule
    having bool_and(differs is not null)
),

findings as (
    select
        'finding' as origin,
        rule as subject,
        bool_or(severity = 'error') as is_error,
        sum(findings)::bigint as records,
        max(liability) as liability
    from report.open_findings
    where severity <> 'note' and rule not in (select twice.rule from twice)
    group by rule
),

priced as (
    select origin, subject, records, unpriced, gross, net
    from report.prices
    where origin = 'mismatch' or subject in (select findings.subject from findings)
)

select
    row_number() over (
        order by
            gross desc nulls last, is_error desc nulls last, findings.liability desc nulls last, origin asc, subject asc
    ) as position,
    origin,
    subject,
    coalesce(is_error, false) as is_error,
    coalesce(findings.records, priced.records) as records,
    gross,
    net,
    case when gross is null then liability end as liability
from priced
full join findings using (origin, subject)
