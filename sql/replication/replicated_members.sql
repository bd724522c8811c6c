-- One row for each member and result that the other actuary gives.
-- public: results.replicated_members
-- stored: no
select
    records.member_id,
    records.record_key,
    records.status,
    compared.result,
    compared.ours,
    compared.theirs,
    compared.ours / nullif(compared.theirs, 0) as ratio,
    compared.tolerance,
    abs(compared.ours - compared.theirs) <= compared.tolerance * abs(compared.theirs) + 0.005 as within
from replication.compared as compared
inner join intake.records as records using (row_id)
