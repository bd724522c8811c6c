-- One row for each comparison with a raw file, field, and kind of difference that is not part of a pattern.
-- stored: no
-- compared: `raw`, or `adjusted` for the raw file after adjustments.
-- kind: The kind of mismatch.
select as_of, compared, field, kind, count(*) as records
from reconcile.lone_mismatches
group by all
