-- One row for each of a page of one rule's open findings in one file, with the field's value in both files.
with shown as (
    select findings.*, valued.liability, count(*) over () as total
    from validation.findings as findings
    left join valuation.liability_by_key as valued using (record_key)
    where not resolved and as_of::varchar = $as_of and rule = $rule and source = $source and severity = $severity
    order by valued.liability desc nulls last, file asc, "row" asc, field asc
    limit $size offset $skip
),

theirs as (
    select own.row_id, own.record_key, snapshots.as_of, snapshots.source, to_json(own) as cells
    from intake.records as own
    inner join intake.snapshots as snapshots using (snapshot)
    where not snapshots.superseded and own.record_key in (select shown.record_key from shown)
),

beside as (
    select
        shown.record_key,
        shown.field,
        max(theirs.row_id) as row_id,
        string_agg(distinct json_extract_string(theirs.cells, '$."' || shown.field || '"'), ', ')
        filter (theirs.as_of = shown.as_of and theirs.source <> shown.source) as other_value
    from shown
    inner join theirs using (record_key)
    group by all
)

select
    shown.*,
    beside.row_id,
    case when shown.source = 'raw' then shown.value else beside.other_value end as raw_value,
    case when shown.source = 'raw' then beside.other_value else shown.value end as processed_value,
    concat_ws(', row ', shown.file, shown."row") as place
from shown
left join beside on shown.record_key = beside.record_key and shown.field is not distinct from beside.field
order by shown.liability desc nulls last, shown.file asc, shown."row" asc, shown.field asc
