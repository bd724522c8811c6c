-- One row for each field of the match table: its match rate over the statuses that have it.
-- stored: no
-- as_received: The share of records that match the raw file as it came.
-- after_adjustments: The share that match it after the project's adjustments, if there are any.
select
    max(position) as position,
    field,
    sum(matched) filter (kind = 'raw') / sum(compared) filter (kind = 'raw') as as_received,
    sum(matched) filter (kind = 'adjusted') / sum(compared) filter (kind = 'adjusted') as after_adjustments
from reconcile.all_match_rates
semi join report.match_table using (as_of, status, field)
group by field
