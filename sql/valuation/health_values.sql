-- One row for each member with a health benefit in the main valuation.
-- public: results.health_values
-- stored: no
-- fund: The fund; `main` where the census names none.
select
    (select valuation_date from meta.run) as as_of,
    valued.fund,
    records.member_id,
    records.record_key,
    valued.status,
    valued.health_pvb as pvb,
    valued.health_aal as aal,
    valued.health_normal_cost as normal_cost
from valuation.valued as valued
inner join intake.records as records using (row_id)
where valued.health_pvb <> 0
