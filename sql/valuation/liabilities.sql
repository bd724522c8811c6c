-- One row for each fund and status in the main valuation.
-- public: results.liabilities
-- fund: The fund; `main` where the census names none.
-- pay: Active members' pay for the coming year.
-- pv_first_salary: The value of that pay, allowing for exits. Normal cost over it is the normal cost rate.
-- member_contributions: Their contributions for that year, valued as the normal cost is.
select
    (select valuation_date from meta.run) as as_of,
    fund,
    status,
    meta.headcount(valued.members) as members,
    {% for name in ('pay', 'pvb', 'aal', 'normal_cost', 'pv_future_salary', 'pv_first_salary',
        'member_contributions') %}
        meta.total({{ name }} * valued.members) as {{ name }},
    {% endfor %}
    meta.total(health_pvb * valued.members) as health_pvb,
    meta.total(health_aal * valued.members) as health_aal,
    meta.total(health_normal_cost * valued.members) as health_normal_cost
from valuation.valued as valued
group by all
order by all
