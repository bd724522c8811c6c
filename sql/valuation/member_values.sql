-- One row for each member of the main valuation. Those who are gone have none.
-- public: results.member_values
-- fund: The fund; `main` where the census names none.
-- pay: An active member's pay for the coming year.
select
    members.as_of,
    coalesce(members.fund, 'main') as fund,
    members.member_id,
    members.record_key,
    members.status,
    valued.* exclude (row_id),
    members.file,
    members."row",
    members.row_id
from valuation.valued as valued
inner join census.valuation as members using (row_id)
order by members.row_id
