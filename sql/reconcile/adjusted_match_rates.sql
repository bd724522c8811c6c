-- As `results.match_rates`, with the raw file put through the project's adjustments first.
-- public: results.adjusted_match_rates
-- stored: no
-- compared: The processed records.
-- matched: Those whose adjusted raw record agrees.
-- both_empty: Those that agree because both are empty.
-- match_rate: `matched` over `compared`.
select * exclude (kind, position)
from reconcile.all_match_rates
where kind = 'adjusted'
