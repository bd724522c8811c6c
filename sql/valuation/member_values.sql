-- One row for each member of the main valuation: pensions, without health. Those who are gone have none.
-- public: results.member_values
-- stored: no
-- fund: The fund; `main` where the census names none.
-- pay: An active member's pay for the coming year.
-- member_contributions: The member's contributions for that year, valued as the normal cost is.
-- members: The members that the record stands for, in grouped data. The values are those of one of them.
select
    (select valuation_date from meta.run) as as_of,
    valued.fund,
    records.member_id,
    records.record_key,
    valued.status,
    valued.pvb,
    valued.aal,
    valued.normal_cost,
    valued.pv_future_salary,
    valued.pay,
    valued.member_contributions,
    records.file,
    records."row",
    records.row_id,
    valued.members
from valuation.valued as valued
inner join intake.records as records using (row_id)
