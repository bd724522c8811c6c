-- One row for each question to put to whoever sent a census: the open findings about its records,
-- and mismatches that are no pattern. They cover the latest date, and any earlier record set aside.
-- One about a whole column has no member.
-- public: results.questions
-- severity: `error` or `warning`.
-- value: The value in question.
-- prior_value: Last year's value.
-- at_stake: The change in accrued liability if the other file's value, or last year's, were the right one.
-- question: What was found.
with latest as (
    select max(as_of) as as_of
    from intake.snapshots
    where source <> 'history'
),

-- The sender knows only the value that they sent, and an answer takes its place before any adjustment.
sent as (
    select as_of, source, file, "row", field, arg_min_null(before, step) as sent_value, true as adjusted
    from intake.adjustments
    where step > 0 and field is not null
    group by all
),

-- A cell that is empty or unreadable has a question of its own. The sender knows the id as they wrote it.
unanswered as (
    select mismatches.* replace (raw.member_id as member_id)
    from reconcile.lone_mismatches as mismatches
    inner join intake.records as raw on mismatches.raw_id = raw.row_id
    semi join latest on mismatches.as_of = latest.as_of
    anti join intake.answered as answered
        on
            (mismatches.as_of, raw.member_id, mismatches.field, 'raw')
            = (answered.as_of, answered.member_id, answered.field, answered.source)
    anti join validation.found as found
        on raw.row_id = found.row_id and mismatches.field = found.field and found.rule = 'empty_field'
    where mismatches.compared = 'raw' and mismatches.kind not like 'unreadable%'
),

by_record as (
    select
        rule,
        severity,
        member_id,
        record_key,
        status,
        field,
        if(adjusted, sent_value, value) as value,
        prior_value,
        message || if(adjusted, ' After adjustments the value is ' || coalesce(findings.value, 'empty') || '.', '')
            as question,
        as_of,
        source,
        file,
        "row"
    from validation.findings as findings
    left join sent using (as_of, source, file, "row", field)
    where
        not resolved
        and record_key is not null
        and source <> 'history'
        and (sets_aside or (severity <> 'note' and as_of in (select latest.as_of from latest)))
    union all by name
    select
        'mismatch' as rule,
        'warning' as severity,
        member_id,
        record_key,
        status,
        field,
        raw_value as value,
        'The valuation data has ' || coalesce(processed_value, 'nothing') || ' here. Which is right?' as question,
        as_of,
        'raw' as source,
        raw_file as file,
        raw_row as "row"
    from unanswered
),

-- What nearly every record of a status shows is one question about the column.
sizes as (
    select as_of, source, records.file, records.status, count(*) as records
    from intake.records as records
    inner join intake.snapshots using (snapshot)
    where not superseded and (select count(*) from by_record) >= 20
    group by all
),

by_status as (
    select as_of, source, file, status, rule, severity, field, question, count(*) as findings
    from by_record
    where field is not null and rule not in ('mismatch', 'vanished')
    group by all
),

common as (
    select as_of, source, file, rule, severity, field, question, sum(findings) as findings
    from by_status
    inner join sizes using (as_of, source, file, status)
    group by all
    having sum(findings) >= greatest(20, 0.9 * sum(records))
),

asked as (
    select *
    from by_record
    anti join common using (as_of, source, file, rule, field, question)
    union all by name
    select * exclude (findings) replace (question || ' This is so for ' || findings || ' records.' as question)
    from common
    union all by name
    select rule, severity, field, message as question, as_of, source, file
    from validation.findings
    semi join latest using (as_of)
    where rule = 'assumed_century' and "row" is null and not resolved and severity <> 'note' and source <> 'history'
),

priced as (
    select as_of, record_key, field, arg_max(abs(aal_change), (origin = 'mismatch', abs(aal_change))) as at_stake
    from audit.data_prices
    where origin <> 'adjustment' and aal_change is not null
    group by all
),

-- An empty price is unknown, not small, so such a question ranks by all that its member is due.
whole as (
    select record_key, max(abs(aal)) as whole_liability
    from valuation.member_values
    group by all
)

select asked.*, priced.at_stake
from asked
left join priced using (as_of, record_key, field)
left join whole using (record_key)
order by
    asked.severity asc, coalesce(priced.at_stake, nullif(whole.whole_liability, 0)) desc nulls first, asked.rule asc,
    as_of asc, asked.source asc, asked.file asc, asked."row" asc, field asc
