-- One row for each comparison with a raw file and each difference that a whole group shares, the commonest first.
-- stored: no
-- compared: `raw`, or `adjusted` for the raw file after adjustments.
-- subgroup: The fund, tier or unit, such as `tier 2`; empty where the group is the whole status.
-- kind: The kind of mismatch.
-- detail: The ratio or the difference of processed to raw, where one is common to them.
-- records: The records that show it.
-- out_of: The group's records that have a value in either file.
select
    row_number() over (order by records desc, field asc, rowid asc) as position,
    as_of,
    compared,
    status,
    group_field || ' ' || group_value as subgroup,
    field,
    kind,
    detail,
    records,
    out_of
from reconcile.mismatch_patterns
