-- One row for each member and benefit of the main valuation, with every census field to group by.
-- public: results.benefit_values
-- stored: no
-- benefit: The benefit's name. A former member's own is `pension` or `refund`.
-- health: Whether it is a health benefit.
-- aal: Actuarial accrued liability. The aggregate method has none by benefit.
-- other: A field that the project adds.
select
    benefits.* exclude (row_id),
    members.* replace (coalesce(members.fund, 'main') as fund)
from valuation.valued_benefits as benefits
inner join census.valuation as members using (row_id)
