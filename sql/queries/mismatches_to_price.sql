-- One row for each difference between a date's raw and processed records, with the raw value.
select
    coalesce(row_id, raw_id) as row_id,
    field,
    raw_value as other,
    kind as rule,
    kind <> 'only_in_raw' as has_record,
    kind <> 'only_in_processed' as other_has_record
from reconcile.all_mismatches
where compared = 'raw' and as_of = $day and kind not in ('duplicate_key', 'id_changed')
order by all
