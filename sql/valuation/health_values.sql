-- One row for each member with a health benefit in the main valuation.
-- public: results.health_values
-- stored: no
-- fund: The fund; `main` where the census names none.
-- members: The members that the record stands for, in grouped data. The values are those of one of them.
select
    (select valuation_date from meta.run) as as_of,
    valued.fund,
    records.member_id,
    records.record_key,
    valued.status,
    valued.health_pvb as pvb,
    valued.health_aal as aal,
    valued.health_normal_cost as normal_cost,
    valued.members
from valuation.valued as valued
inner join intake.records as records using (row_id)
where valued.health_pvb <> 0
