-- One row for each adjustment at the latest date that has any: what ASOP 23 asks an actuary to disclose.
-- stored: no
-- rule: The adjustment's name.
-- explanation: What was done, and why.
-- fields: The fields that it changed.
-- records: The records that it touched.
select
    row_number() over (order by source desc, step asc, rule asc) as position,
    rule,
    source,
    concat_ws('. ', rtrim(definition, '.'), nullif(rtrim(reason, '.'), '')) as explanation,
    fields,
    records
from intake.disclosure
where as_of = (select max(as_of) from intake.disclosure)
