-- One row for each member and benefit of the main valuation, with every census field to group by.
-- A census field with the name of one of the first six columns is shown as `census_<name>`.
-- public: results.benefit_values
-- stored: no
-- benefit: The benefit's name. A former member's own is `pension` or `refund`.
-- health: Whether it is a health benefit.
-- aal: Actuarial accrued liability. The aggregate method has none by benefit.
-- other: A field that the project adds. In grouped data, the values are those of one of the `member count`.
{% set own = ['benefit', 'health', 'pvb', 'aal', 'normal_cost'] %}
{% set taken = columns_of('intake.records') | select('in', own) | list %}
select
    benefits.* exclude (row_id),
    members.*
    {% if taken %}exclude ({{ taken | join(', ') }}){% endif %}  -- noqa: AL02
    replace (coalesce(members.fund, 'main') as fund)
    {% for name in taken %}, members.{{ name }} as census_{{ name }}{% endfor %}
from valuation.valued_benefits as benefits
inner join census.valuation as members using (row_id)
