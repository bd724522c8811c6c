-- One row for each rule with open findings in each source of one census, with its members' accrued liability.
with by_member as (
    select rule, severity, source, record_key, count(*) as findings
    from validation.findings
    where not resolved and as_of::varchar = $day
    group by all
)

select rule, severity, source, sum(findings)::bigint as findings, meta.total(liability) as liability
from by_member
left join valuation.liability_by_key using (record_key)
group by rule, severity, source
order by severity <> 'error', severity = 'note', meta.total(liability) desc nulls last, rule asc, source asc
