-- One row for each date with both files, status in the processed file, and field that both carry.
-- public: results.match_rates
-- stored: no
-- compared: The processed records.
-- matched: Those whose raw record agrees. For `member_id`, those found in the raw file by their key.
-- both_empty: Those that agree because both are empty.
-- match_rate: `matched` over `compared`.
select * exclude (kind, position)
from reconcile.all_match_rates
where kind = 'raw'
