-- One row for each of a few members who between them show every status, tier, group, form and benefit.
-- public: results.sample_lives
-- covers: What this member is the first to show.
select member_id, record_key, status, covers, pvb, aal, normal_cost, file, "row"
from audit.chosen
inner join valuation.member_values using (row_id)
order by status, "row"
