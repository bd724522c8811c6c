-- One row for each comparison with a raw file, status, and way in which records were not found by their key.
-- stored: no
-- compared: `raw`, or `adjusted` for the raw file after adjustments.
-- kind: `only_in_processed`, `only_in_raw`, `id_changed` or `duplicate_key`.
select as_of, compared, status, kind, count(*) as records
from reconcile.all_mismatches
where field = 'member_id'
group by all
