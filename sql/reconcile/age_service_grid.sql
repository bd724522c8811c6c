-- One row for each five-year band of age and of service among each date's active members.
-- public: results.age_service_grid
-- age_from: The band's first age nearest birthday.
-- service_from: The band's first year of service.
-- average_salary: The members' average pay.
select
    as_of,
    age // 5 * 5 as age_from,
    (floor(service / 5) * 5)::integer as service_from,
    meta.headcount({{ member_count }}) as members,
    meta.mean(salary, {{ member_count }}) as average_salary
from census.valuation
where status = 'active'
group by all
order by all
