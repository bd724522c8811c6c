-- One row for each pair of statuses, over all pairs of consecutive censuses. Those who were already gone, and stay
-- so or drop out of the file, are left out.
-- stored: no
-- from_status: The earlier status; `absent` for no record, or `unmatched` for a shared or unknown id.
-- to_status: The later status, likewise.
select from_status, to_status, meta.headcount(members) as members
from reconcile.status_flow
where from_status not in ('deceased', 'withdrawn') or to_status not in ('absent', from_status)
group by from_status, to_status
