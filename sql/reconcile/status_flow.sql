-- One row for each pair of statuses between two consecutive valuation censuses.
-- public: results.status_flow
-- from_status: The earlier status; `absent` for no record, or `unmatched` for a shared or unknown id.
-- to_status: The later status, likewise.
select from_date, to_date, from_status, to_status, meta.headcount("member count") as members
from reconcile.moves
group by all
order by all
